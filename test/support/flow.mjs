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

/** A flow that starts at its first screen, already dialled. `redeploy` changes fields of its screens. */
export async function dialled(screens, { code, gateway = 'africasTalking', secret, ...options } = {}) {
  const store = new session.MemoryStore();
  const flow = { start: Object.keys(screens)[0], screens, ...options };
  const app = await flowRig(flow, { gateway, store, session: { store, secret } });
  const redeploy = (changes) => {
    const changed = Object.entries(changes).map(([name, fields]) => [name, { ...screens[name], ...fields }]);
    app.deploy({ ...flow, screens: { ...screens, ...Object.fromEntries(changed) } });
  };
  return { ...app, redeploy, first: await app.dial(code) };
}

/** A closing screen that shows these properties of the session. */
export const showing = (...names) => ({
  end: (req) => names.map((name) => JSON.stringify(req.session[name]) ?? 'none').join(' '),
});
export const CHANGED = 'The menu has changed.';
