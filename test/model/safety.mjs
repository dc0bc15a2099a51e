// The safety rules of flows, held against generated flows and histories on every wire.
// `npm run model` runs it for longer. MODEL_RUNS sets the histories for each opening, wire and store, MODEL_COMMANDS
// their length, and MODEL_SEED the seed. MODEL_RULE=3 looks for breaches of that rule alone.
// MODEL_GATEWAYS=hubtel,smpp plays on those wires alone.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { format } from 'node:util';
import createDebug from 'debug';
import fc from 'fast-check';
import { afterTest } from '../support/cleanup.mjs';
import { collectEvents } from '../support/events.mjs';
import { FULL, SEEDED } from '../support/util.mjs';
import { Caller } from './caller.mjs';
import { steerClock } from './clock.mjs';
import { historiesOn } from './commands.mjs';
import { plansOn, stepsOf, termsOf } from './flows.mjs';
import { RULES } from './oracle.mjs';
import { keyFor, TOO_MUCH } from './screens.mjs';
import { startService } from './service.mjs';
import { WIRES } from './wires.mjs';
import { World } from './world.mjs';

function setting(name, fallback) {
  const given = process.env[name];
  if (given === undefined) return fallback;
  assert.match(given, /^\d+$/, `${name} must be a whole number`);
  return Number(given);
}

const LONG = process.env.npm_lifecycle_event === 'model';
const RUNS = setting('MODEL_RUNS', LONG ? 10 : 1);
const MAX_COMMANDS = setting('MODEL_COMMANDS', LONG ? 8 : 1);
const SEED = setting('MODEL_SEED', SEEDED.seed);
const RULE = setting('MODEL_RULE');

function chosenWires(inShortRun, inFullRun) {
  const names = process.env.MODEL_GATEWAYS?.split(',') ?? (LONG ? undefined : FULL ? inFullRun : inShortRun);
  if (!names) return WIRES;
  return names.flatMap((name) => {
    const wires = WIRES.filter(({ gateway }) => gateway === name);
    assert.ok(wires.length > 0, `MODEL_GATEWAYS names ${name}, which is no gateway`);
    return wires;
  });
}

function captureDebug(log) {
  const [enabled, write] = [createDebug.disable(), createDebug.log];
  createDebug.log = (...args) => log(format(...args));
  createDebug.enable('express-ussd*');
  afterTest(() => {
    createDebug.log = write;
    createDebug.enable(enabled);
  });
}

/** Starts the service, and gives a function that plays one history on it and throws at any breach. */
async function stage(wire, store, sessionOptions) {
  const clock = steerClock();
  const events = collectEvents();
  const service = await startService(wire, store, sessionOptions);
  captureDebug((line) => service.world.log(line));

  return async function play(plan, history) {
    const world = new World(service, clock, plan);
    const { story, breaches } = world.oracle;
    const judge = () => {
      const breach = breaches.find(({ rule }) => rule === (RULE ?? rule));
      if (breach) assert.fail(`Rule ${breach.rule}, ${RULES[breach.rule]}: ${breach.what}`);
    };
    try {
      await history(new Caller(world), judge).finally(() => world.end(events));
      judge();
    } catch (cause) {
      throw new Error(`${cause.message}\n\n${story.join('\n')}\n`, { cause });
    }
  };
}

/** Closing every dialogue would be safe too. Here nothing goes wrong, except that a signal may be lost once. */
async function payUndisturbed(caller, { deploysAt, dropsAt, language, turnsPage, overreaches }) {
  const { world } = caller;
  const steps = stepsOf(world.plan);
  const expectScreen = (kind, start = /^(\(|Welcome|Continue)/) => {
    assert.equal(caller.screen?.kind, kind);
    assert.match(caller.screen.text, start, 'a screen has the wrong notice');
    if (deploysAt.includes(kind)) world.deploy({});
  };
  const answerInTurn = async (kinds) => {
    const { twice, jumps, payees } = world.plan;
    for (const kind of kinds) {
      expectScreen(kind);
      if (kind === 'payee' && payees === 'list' && turnsPage) {
        await caller.choose('Next page');
        expectScreen(kind);
        assert.ok(keyFor(caller.screen, 'Previous page'), 'the list is still on its first page');
      }
      if (kind === 'amount' && jumps && overreaches) {
        await caller.answer(TOO_MUCH);
        await answerInTurn(['limit']);
        expectScreen(kind);
      }
      await caller.answer();
      if (twice && ['login', 'pin'].includes(kind)) {
        expectScreen(kind, /^Once more/);
        await caller.answer();
      }
    }
  };

  await caller.dial({ language });
  // A log-in that leaves by goTo() has not accepted its PIN, so it ends a resume by design.
  const endsResume = world.plan.login && world.plan.jumps && !world.plan.twice && dropsAt !== 'login';
  const dropsAfter = world.plan.resume && !endsResume ? steps.indexOf(dropsAt) : -1;
  if (dropsAfter < 0) await answerInTurn(['home', ...steps]);
  else {
    await answerInTurn(['home', ...steps.slice(0, dropsAfter)]);
    world.drop(caller.call);
    await caller.dial({ language });
    const again = steps.slice(0, dropsAfter).filter((kind) => kind === 'login');
    const rest = steps.slice(dropsAt === 'pin' && world.plan.confirm ? dropsAfter - 1 : dropsAfter);
    await answerInTurn(['offer', ...again, ...rest]);
  }
  assert.equal(caller.call.screen.kind, 'sent');
  await caller.readOn();
  assert.equal(world.oracle.actions.length, 1);
  assert.equal(world.oracle.charges.length, termsOf(world.plan, world.wire).charges ? 1 : 0);
}

const SCREENS = ['home', 'offer', 'login', 'payee', 'amount', 'limit', 'check', 'pin'];
const calmDays = fc.record({
  deploysAt: fc.subarray(SCREENS),
  dropsAt: fc.option(fc.constantFrom(...SCREENS), { freq: 2 }),
  language: fc.constantFrom('en', 'sw'),
  turnsPage: fc.boolean(),
  overreaches: fc.boolean(),
});

/** Each test has a seed of its own, or every wire and store would play the same histories. */
function check(property, numRuns, ...names) {
  const seed = createHash('sha256')
    .update([SEED, ...names].join())
    .digest()
    .readInt32BE();
  return fc.assert(property, { seed, numRuns, unbiased: true, includeErrorInReport: true });
}

/** `inShortRun` names the only gateways that `npm test` plays on, and `inFullRun` those of the full suite. */
export function holdOnEveryWire(openStore, { sessionOptions, inShortRun, inFullRun } = {}) {
  for (const wire of chosenWires(inShortRun, inFullRun)) {
    it(`${wire.gateway}: money moves only on the caller's own answer, once`, async function () {
      this.timeout(120_000 + RUNS * MAX_COMMANDS * 5000);
      const play = await stage(wire, await openStore(), sessionOptions);
      for (const [index, histories] of historiesOn(wire, MAX_COMMANDS).entries()) {
        const property = fc.asyncProperty(histories, ([plan, opening, further]) =>
          play(plan, (real, model) => fc.asyncModelRun(() => ({ model, real }), [opening, ...further])),
        );
        await check(property, RUNS, this.test.fullTitle(), index);
      }
    });

    it(`${wire.gateway}: with no fault, a payment takes no extra screen`, async function () {
      this.timeout(120_000 + RUNS * 5000);
      const play = await stage(wire, await openStore(), sessionOptions);
      const property = fc.asyncProperty(plansOn(wire), calmDays, (plan, day) =>
        play(plan, (caller) => payUndisturbed(caller, day)),
      );
      await check(property, 3 * RUNS, this.test.fullTitle());
    });
  }
}
