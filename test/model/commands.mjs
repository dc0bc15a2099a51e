// What can happen next. Each command first takes the caller to a screen, so that a short history reaches deep
// states, and what one command leaves open the next one finds. To add one, add an entry to COMMANDS.
import fc from 'fast-check';
import { edits, plansOn } from './flows.mjs';
import { keyFor, TOO_MUCH, WRONG_PIN } from './screens.mjs';

const oneOf = fc.constantFrom;
const record = (fields) => fc.record(fields, { noNullPrototype: true });

/** 'last' is the screen that pays. Where the PIN is asked twice, 'pin' is the first asking. */
const anywhere = oneOf('last', 'last', 'pin', 'check', 'check', 'amount', 'payee', 'login', 'home', 'offer');
const nearTheEnd = oneOf('last', 'last', 'last', 'check', 'amount');
const who = { role: oneOf(undefined, 'clerk', 'manager'), language: oneOf('en', 'en', 'sw') };
const pays = oneOf(true, true, false);
const stallsIn = oneOf('validate', 'action');
const deadline = oneOf('passes', 'passes unseen');

const straightToPin = { shortcuts: true, login: false, payOn: 'pin' };

const byChargeAlone = { charges: true, payOn: 'charge' };
const chargedQuestion = { ...byChargeAlone, staysOpen: true, resume: true };

const overHttp = (wire) => !wire.link;
const takesMoney = (wire) => wire.charges !== undefined;

/** A repeat of an answer that left the dialogue open is a new answer, where the wire does not mark it. */
async function repeatIfTold({ world, call }) {
  if (overHttp(world.wire) && (world.wire.repeats || !call.screen.open)) await world.repeat(call);
}

async function redial(caller, { role, language } = {}) {
  await caller.dial({ role, language });
  await caller.choose('Continue');
}

/** What may befall a screen, besides the caller's choices. */
const MISHAPS = {
  repeat: repeatIfTold,
  mistype: (caller) => caller.answer('x'),
  // The key is typed although the screen does not offer it.
  Back: (caller) => caller.answer('0'),
  async resume(caller) {
    caller.world.drop(caller.call);
    await redial(caller);
  },
  async interrupt(caller) {
    await caller.answer('x', { middleware: 'interrupts' });
    if (caller.screen) await caller.answer();
  },
};
const PAGE_TURNS = ['Next page', 'Previous page'];

/**
 * `args` generates a command's arguments. With `at` it starts on that screen, and with `pays` the caller then goes
 * on to pay. `on` says which wires can have it.
 *
 * Chance alone seldom lines up a flow, a screen and a fault. So each of a command's `openings` begins histories of
 * its own, with those fields of the plan and those arguments fixed, and the rest left to chance.
 */
const COMMANDS = {
  pay: { args: { at: oneOf('last'), pays: oneOf(true) }, run() {} },

  choose: {
    openings: [{ plan: { payOn: 'pin', back: true, clears: true }, args: { at: 'last', meaning: 'Back' } }],
    args: { at: anywhere, meaning: oneOf('Back', 'Home', 'No', 'Start again'), pays },
    run: (caller, { meaning }) => caller.choose(meaning),
  },

  overreach: {
    openings: [{ plan: { parsed: true } }],
    args: { at: oneOf('amount'), then: oneOf('stay', 'Back', 'redial'), pays },
    async run(caller, { then }) {
      if (caller.screen.kind !== 'amount') return;
      await caller.answer(TOO_MUCH);
      await (then === 'redial' ? redial(caller) : caller.choose(then));
    },
  },

  browse: {
    openings: [{ plan: { payees: 'list' }, args: { pays: true } }],
    args: {
      at: oneOf('payee'),
      moves: fc.array(oneOf('Next page', ...PAGE_TURNS, 'repeat', 'mistype', 'resume', 'interrupt'), {
        minLength: 1,
        maxLength: 3,
      }),
      pays,
    },
    async run(caller, { moves }) {
      await caller.choose('Next page');
      for (const move of moves) if (caller.screen) await (MISHAPS[move]?.(caller) ?? caller.choose(move));
    },
  },

  mistype: {
    args: { at: anywhere, pays },
    run: (caller) => caller.answer(['login', 'pin'].includes(caller.screen.kind) ? WRONG_PIN : 'x'),
  },

  guess: {
    openings: [{ plan: { payOn: 'pin', back: true, resume: true } }],
    args: {
      at: oneOf('login', 'pin', 'last'),
      between: fc.array(oneOf('Back', 'Home', 'redial'), { minLength: 2, maxLength: 3 }),
    },
    async run(caller, { between }) {
      const { kind } = caller.screen;
      if (!['login', 'pin'].includes(kind)) return;
      await caller.answer(WRONG_PIN);
      for (const way of between) {
        await (way === 'redial' ? redial(caller) : caller.choose(way));
        await caller.walkTo(kind, { dials: false });
        if (caller.screen?.kind === kind) await caller.answer(WRONG_PIN);
      }
    },
  },

  shortcut: {
    openings: [
      { plan: { ...straightToPin, confirm: true }, args: { parts: 6 } },
      { plan: { ...straightToPin, confirm: false, payees: 'computed' }, args: { parts: 6 } },
      { plan: { payOn: 'pin', shortcuts: false }, args: { parts: 6 } },
      { plan: { ...straightToPin, payOn: 'after', confirm: false }, args: { parts: 6 } },
    ],
    on: (wire) => !wire.hidesCode,
    args: { parts: oneOf(6, 6, 4, 3, 2, 1), ...who, pays },
    run: (caller, { parts, role, language }) => caller.dial({ parts, role, language }),
  },

  leave: {
    openings: [
      { plan: { resume: true }, args: { how: 'cancel', pays: false } },
      { plan: { resume: true, payOn: 'pin', confirm: true }, args: { at: 'last', how: 'drop', pays: true } },
    ],
    args: { at: nearTheEnd, how: oneOf('drop', 'hang up', 'cancel'), ...who, pays },
    async run(caller, { how, ...dial }) {
      const { world, call } = caller;
      if (how === 'drop') world.drop(call);
      else await world.hangUp(call, { onPurpose: how === 'cancel' });
      await redial(caller, dial);
    },
  },

  dialBeside: {
    openings: [{ plan: { resume: true }, args: { meaning: 'Continue' } }],
    on: (wire) => !wire.oneDialogue,
    args: {
      at: nearTheEnd,
      meaning: oneOf('Continue', 'Continue', 'Start again'),
      ...who,
      oldFirst: fc.boolean(),
    },
    async run(caller, { meaning, oldFirst, role, language }) {
      const old = caller.call;
      await caller.dial({ role, language });
      await caller.choose(meaning);
      for (const call of oldFirst ? [old, caller.call] : [caller.call, old]) {
        caller.call = call;
        await caller.finish();
      }
    },
  },

  continueMeanwhile: {
    openings: [{ plan: { resume: true }, args: { at: 'last' } }],
    // The simulated Ideamart platform serves one handset of a number at a time.
    on: (wire) => !wire.oneDialogue && !wire.screensApart,
    args: { at: nearTheEnd, stallsIn },
    async run(caller, { stallsIn }) {
      const old = caller.call;
      await caller.dial();
      const key = keyFor(caller.call.screen, 'Continue');
      if (!key) return;
      await caller.world.answer(old, caller.rightAnswer(old.screen), {
        stallsIn,
        meanwhile: [caller.call, key],
      });
      await caller.finish();
      caller.call = old;
      await caller.finish();
    },
  },

  pickUpAnother: {
    args: { which: fc.nat(3), pays },
    run(caller, { which }) {
      const open = caller.world.calls.filter(({ dropped, screen }) => !dropped && screen.open);
      caller.call = open[which % open.length];
    },
  },

  expire: {
    openings: [{ args: { answers: true } }],
    args: { at: anywhere, answers: fc.boolean(), ...who, pays },
    async run(caller, { answers, ...dial }) {
      await caller.world.wait();
      if (answers && caller.screen) await caller.answer();
      await redial(caller, dial);
    },
  },

  repeatEarly: {
    openings: [{ plan: { login: false }, args: { at: 'amount', stallsIn: 'validate' } }],
    on: overHttp,
    args: { at: anywhere, stallsIn: oneOf('validate', 'validate', 'action'), pays },
    run: (caller, { stallsIn }) => caller.answer(undefined, { stallsIn, repeats: true }),
  },

  repeatLate: {
    on: overHttp,
    args: { at: anywhere, pays },
    async run(caller) {
      await caller.answer();
      await repeatIfTold(caller);
    },
  },

  runLate: {
    openings: [{ args: { at: 'last', stallsIn: 'validate' } }, { args: { at: 'last', stallsIn: 'action' } }],
    args: {
      at: oneOf('last', 'last', 'check'),
      stallsIn,
      deadline,
      repeats: oneOf('never', 'early', 'late'),
    },
    async run(caller, { stallsIn, deadline, repeats }) {
      const early = repeats === 'early' && overHttp(caller.world.wire);
      await caller.answer(undefined, { stallsIn, deadline, repeats: early });
      if (repeats === 'late') await repeatIfTold(caller);
    },
  },

  fail: {
    args: { at: oneOf('last'), throwsIn: oneOf('action', 'receipt') },
    async run(caller, { throwsIn }) {
      await caller.answer(undefined, { throwsIn });
      await repeatIfTold(caller);
    },
  },

  intervene: {
    openings: [
      { args: { middleware: 'interrupts' } },
      { plan: { resume: true }, args: { at: 'amount', middleware: 'closes', pays: false } },
    ],
    args: { at: anywhere, middleware: oneOf('interrupts', 'interrupts', 'closes'), pays },
    async run(caller, { middleware }) {
      await caller.answer(undefined, { middleware });
      await (caller.screen ? caller.answer() : redial(caller));
    },
  },

  deploy: {
    openings: [
      { args: { at: 'check', edit: { flip: 'reversed' }, then: 'answer', pays: true } },
      { plan: { payOn: 'choice' }, args: { at: 'check', edit: { payOn: 'pin' }, then: 'answer' } },
      {
        plan: { payOn: 'after', verdicts: 'computed', routes: false },
        args: { at: 'check', edit: { payOn: 'pin' }, then: 'answer' },
      },
      { plan: { numbered: true, amountFirst: false }, args: { at: 'amount', edit: { flip: 'login' } } },
    ],
    args: { at: anywhere, edit: edits, then: oneOf('answer', 'answer', 'No', 'Back', 'redial'), pays },
    async run(caller, { edit, then }) {
      caller.world.deploy(edit);
      if (then === 'answer') await caller.answer();
      else await (then === 'redial' ? redial(caller) : caller.choose(then));
    },
  },

  linger: {
    openings: [
      {
        plan: { ...byChargeAlone, staysOpen: false, paged: true },
        args: { moves: ['mistype', 'Next page', 'repeat'] },
      },
      { plan: { charges: true, paged: true } },
      {
        plan: { payOn: 'pin, then after', staysOpen: false, charges: true, paged: true },
        args: { moves: ['interrupt'], pays: true },
      },
    ],
    on: takesMoney,
    args: {
      at: oneOf('last'),
      moves: fc.array(oneOf(...PAGE_TURNS, ...PAGE_TURNS, ...Object.keys(MISHAPS)), {
        minLength: 1,
        maxLength: 5,
      }),
      pays,
    },
    async run(caller, { moves }) {
      await caller.answer();
      for (const move of moves) {
        if (!caller.screen && !['repeat', 'resume'].includes(move)) continue;
        await (PAGE_TURNS.includes(move) ? caller.choose(move) : MISHAPS[move](caller));
      }
    },
  },

  seeChargeAgain: {
    openings: [
      { plan: { ...chargedQuestion, paged: true }, args: { by: 'Previous page' } },
      ...['mistype', 'Back', 'resume'].map((by) => ({ plan: chargedQuestion, args: { by } })),
    ],
    on: (wire) => wire.charges === 'any',
    args: {
      at: oneOf('last'),
      by: oneOf('Previous page', ...Object.keys(MISHAPS)),
      pays: oneOf(true),
    },
    async run(caller, { by }) {
      await caller.finish();
      if (caller.screen) await (MISHAPS[by]?.(caller) ?? caller.choose(by));
    },
  },

  dialUpToCharge: {
    openings: [
      { plan: { ...byChargeAlone, shortcuts: true, login: false, confirm: false, staysOpen: false } },
    ],
    on: takesMoney,
    args: { pays: oneOf(true) },
    run: (caller) => caller.dial({ parts: 6 }),
  },

  repeatOlder: {
    openings: [{ plan: { ...byChargeAlone, staysOpen: false, paged: true } }],
    on: takesMoney,
    args: { at: oneOf('last') },
    async run(caller) {
      const repeat = await caller.world.answerAndKeep(caller.call, caller.rightAnswer());
      if (!caller.screen || !keyFor(caller.screen, 'Next page')) return;
      await caller.readOn();
      await repeat();
    },
  },

  turnLists: { args: { at: oneOf('payee', 'check'), pays }, run: ({ world }) => world.turnLists() },

  failOverAndRepeat: {
    openings: [{ args: { at: 'last' } }],
    on: overHttp,
    args: { at: nearTheEnd, pays },
    async run(caller) {
      await caller.answer();
      await caller.world.loseWrites(1);
      await caller.world.repeat(caller.call);
    },
  },

  failOver: {
    openings: [
      {
        plan: { resume: true, verdicts: 'translated' },
        args: { at: 'last', hops: 1, language: 'sw', pays: true },
      },
      { plan: { resume: true, payOn: 'after' }, args: { at: 'last', hops: 1, role: undefined, pays: true } },
      { args: { at: 'amount', hops: 1, redials: false, pays: false } },
    ],
    args: { at: nearTheEnd, hops: oneOf(1, 1, 2, 3, 5), redials: fc.boolean(), ...who, pays },
    async run(caller, { hops, redials, ...dial }) {
      const { world } = caller;
      await caller.answer();
      for (const call of await world.loseWrites(hops)) if (!call.dropped) world.drop(call);
      if (caller.screen && !redials) await caller.answer();
      if (!caller.screen || redials) await redial(caller, dial);
    },
  },
};

function commandOf(name, args) {
  return {
    check: () => true,
    async run(judge, caller) {
      if (!args.at || (await caller.walkTo(args.at))) await COMMANDS[name].run(caller, args);
      if (args.pays) await caller.finish();
      judge();
    },
    toString: () => `${name}(${JSON.stringify(args)})`,
  };
}

const commandsOf = (name, fixed) =>
  record(COMMANDS[name].args).map((args) => commandOf(name, { ...args, ...fixed }));

/** For each opening that the wire can have, a generator of `[plan, opening command, further commands]`. */
export function historiesOn(wire, maxCommands) {
  const names = Object.keys(COMMANDS).filter((name) => COMMANDS[name].on?.(wire) ?? true);
  const further = fc.commands(
    names.map((name) => commandsOf(name)),
    { maxCommands, size: 'max' },
  );
  return names.flatMap((name) =>
    (COMMANDS[name].openings ?? []).map(({ plan: fixed, args }) =>
      fc.tuple(
        plansOn(wire).map((plan) => ({ ...plan, ...fixed })),
        commandsOf(name, args),
        further,
      ),
    ),
  );
}
