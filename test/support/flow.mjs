import session from 'express-session';
import { ussdFlow } from 'express-ussd';
import { rig } from './rig.mjs';

/** A flow on one gateway. `deploy` replaces it, and `say` answers in turn and gives the last screen's text. */
export async function flowRig(
  options,
  { gateway = 'hubtel', store = new session.MemoryStore(), ...rest } = {},
) {
  let flow = ussdFlow(options);
  const app = await rig(gateway, (...args) => flow(...args), { session: { store }, ...rest });
  const phone = app.phone();
  const say = async (...answers) => {
    for (const answer of answers) await phone.send(answer);
    return phone.screen.text;
  };
  const dial = async (code) => (await phone.dial(code)).text;
  const stored = () => app.router.drain().then(() => JSON.stringify(store.sessions));
  return { ...app, phone, another: app.phone, say, dial, stored, deploy: (next) => (flow = ussdFlow(next)) };
}

/** A transfer behind a PIN. `paid` collects each run of its action. */
export function bank(paid = [], pin = {}) {
  return {
    home: {
      text: 'Home',
      choices: [
        { label: 'Send', next: 'amount' },
        { label: 'Bye', next: 'bye' },
      ],
    },
    amount: {
      text: 'Amount?',
      validate: (input) => /^\d+$/.test(input) || 'Digits only',
      saveAs: 'amount',
      next: 'confirm',
    },
    confirm: { text: (req) => `Send ${req.session.amount}?`, choices: ['Yes'], next: 'pin' },
    pin: {
      text: 'PIN?',
      secret: true,
      validate: (input) => input === '73x91',
      action: (req) => paid.push([req.session.amount, req.ussd.input]),
      next: 'sent',
      ...pin,
    },
    sent: { text: 'Sent', choices: [{ label: 'Bye', next: 'bye' }] },
    bye: { end: 'Bye' },
  };
}

export const HOME = 'Home\n1. Send\n2. Bye';
export const WAYS = '\n0. Back\n00. Home';
export const OFFER = 'Continue where you left off?\n1. Continue\n2. Start again';
