// Types a PIN in every place, at apps that quote it in every way, and searches all records of `onHop` for it.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { ussdFlow } from 'express-ussd';
import { recordingRig } from '../support/records.mjs';
import { GATEWAYS } from '../support/rig.mjs';
import { FULL, SEEDED } from '../support/util.mjs';

/** Too long to turn up in an id or a time by chance. */
const PIN = '073918264';
const FILLER = 'Read these terms with care. '.repeat(7);

/** What the app does with an answer that may be the PIN. Each gives the text to show for it. */
const QUOTES = {
  none: () => 'Thanks',
  atOnce: (typed) => `You typed ${typed}.`,
  asNumber: (typed) => `You typed ${Number(typed)}`,
  onPageTwo: (typed) => `${FILLER}${typed}`,
  later: (typed, session) => ((session.kept = { typed }), 'Kept'),
  inError: (typed) => {
    throw new Error(`The bank refused ${typed}`);
  },
};

const recalled = ({ session, ussd }) => `${session.kept?.typed ?? ''} ${ussd.dialled ?? ''}`;

function flowOf({ quote, shortcuts }) {
  const check = (typed, req) => QUOTES[quote](typed, req.session);
  return ussdFlow({
    start: 'menu',
    shortcuts,
    maxAttempts: 9,
    screens: {
      menu: { text: (req) => `Menu ${recalled(req)}`, choices: ['Pay'], next: 'amount' },
      amount: { text: 'Amount?', validate: (typed, req) => typed === '1' || check(typed, req), next: 'pin' },
      pin: {
        text: 'PIN?',
        secret: true,
        validate: (typed, req) => ((req.session.said = check(typed, req)), true),
        next: 'receipt',
      },
      receipt: { text: (req) => req.session.said, choices: ['Menu'], next: 'menu' },
    },
  });
}

function handlerOf({ quote }) {
  return (req, res) => {
    const { input } = req.ussd;
    res.ussd.menu(input?.length > 2 ? QUOTES[quote](input, req.session) : `Next ${recalled(req)}`);
  };
}

/** A gateway that draws the menu itself lets no other answer through. */
const WIRES = GATEWAYS.filter(({ draws }) => !draws);

const cases = fc.record({
  appOf: fc.constantFrom(flowOf, flowOf, handlerOf),
  quote: fc.constantFrom(...Object.keys(QUOTES)),
  shortcuts: fc.boolean(),
  dialled: fc.constantFrom('*123#', '*123#', `*123*${PIN}#`, `*123*1*${PIN}#`, `*123*1*1*${PIN}#`),
  moves: fc.array(fc.constantFrom('1', '1', '1', PIN, PIN, `${PIN}#`, `1*${PIN}`, '98', 'repeat'), {
    minLength: 5,
    maxLength: 8,
  }),
});

describe('the records of onHop hold no PIN', () => {
  for (const [index, wire] of WIRES.entries()) {
    it(`on ${wire.title}`, async () => {
      let app;
      const { phone, records } = await recordingRig(wire, (...args) => app(...args));
      const numRuns = FULL || wire.gateway === 'africasTalking' ? 40 : 6;
      let hops = 0;
      for (const given of fc.sample(cases, { seed: SEEDED.seed + index, numRuns, unbiased: true })) {
        app = given.appOf(given);
        const handset = phone({ msisdn: `2547${String(hops++).padStart(8, '0')}` });
        await handset.dial(given.dialled);
        for (const move of given.moves) {
          const repeats = move === 'repeat' && wire.repeats === 'all' && wire.gateway !== 'ideamart';
          if (!handset.screen.open || (move === 'repeat' && !repeats)) continue;
          await (repeats ? handset.repeat() : handset.send(move));
          hops++;
        }
        const leaks = (await records(hops)).filter((record) => JSON.stringify(record).includes(PIN.slice(1)));
        assert.deepEqual(leaks, [], JSON.stringify(given));
      }
      assert.ok((await records(hops)).some(({ input }) => input === '***'));
    });
  }
});
