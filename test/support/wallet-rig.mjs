import expressSession from 'express-session';
import { ussdFlow, ussdHandler, ussdSession } from 'express-ussd';
import { handset } from 'express-ussd/testing';
import { startRelay } from './relay.mjs';
import { GATEWAY_NAMES, rig } from './rig.mjs';
import { wallet } from './wallet.mjs';

export const CHANGED = 'The menu has changed.';
export const OFFERED = 'Continue where you left off?';
export const PENDING = 'We do not know the outcome yet. Please do not try again.';
export const TOO_MANY = 'Too many attempts. Please dial again.';

export const TO_PIN = ['1', '50', '1'];

export const gatewaysBut = (...names) => GATEWAY_NAMES.filter((name) => !names.includes(name));

/** One test on each gateway. */
export function itOn(gateways, title, test) {
  for (const gateway of gateways) it(`${title}, on ${gateway}`, () => test(gateway));
}

/** A handset whose steps resolve to the last screen's text, less its choices. */
export function callerWith(phone) {
  const headline = () => phone.screen.text.replace(/\n\d+(\.| -) .*/g, '');
  const say = async (...answers) => {
    for (const answer of answers) await phone.send(answer);
    return headline();
  };
  const dialCode = (code, ...answers) => phone.dial(code).then(() => say(...answers));
  const dial = (...answers) => dialCode('*123#', ...answers);
  return { phone, say, dial, dialCode, repeat: () => phone.repeat().then(headline) };
}

/**
 * The wallet on one gateway, with a caller. `changes` may be a function of the paying action. `ahead` is a
 * handler before the flow, and `another()` is the same number on a line of its own. On CUAP a line that dials
 * again cancels its dialogue.
 */
export async function walletRig(gateway, { changes, flow, session, options, ahead } = {}) {
  const store = session?.store ?? new expressSession.MemoryStore();
  const [paid, keys, arrivals] = [[], [], []];
  const pay = (req) => {
    paid.push(req.session.amount);
    keys.push(req.ussd.idempotencyKey);
  };
  let deployed;
  const deploy = (edit) => {
    const screens = wallet(pay, typeof edit === 'function' ? edit(pay) : edit);
    deployed = ussdFlow({ start: 'home', screens, ...flow });
  };
  deploy(changes);

  const between = [
    ussdHandler((req, res, next) => (arrivals.push(req.ussd.input), next())),
    ussdSession({ store, ...session }),
    ...(ahead ? [ussdHandler(ahead)] : []),
  ];
  const app = await rig(gateway, (...args) => deployed(...args), { options, session: false, between });
  const relay = app.url && (await startRelay(app.url));
  const another = (extra) =>
    callerWith(relay ? handset(relay.url, { gateway, platform: app.platform, ...extra }) : app.phone(extra));

  const stored = async () => (await app.router?.drain(), JSON.stringify(store.sessions));
  /** Resolves to a function that makes the store lose every write since, as a fail-over can. */
  const checkpoint = async () => {
    const kept = await stored();
    return () => stored().then(() => (store.sessions = JSON.parse(kept)));
  };
  return { ...app, ...another(), another, relay, paid, keys, arrivals, deploy, stored, checkpoint };
}
