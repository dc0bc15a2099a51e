import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cuapCentre, smppCentre } from 'express-ussd/testing';
import { cuapCaller, httpCaller, smppCaller } from './callers.mjs';

const CALLERS = 50;
const HOPS = 4;
const WARM_UP_DIALOGUES = 8000;
/** About a tenth of a second, so that a change in the machine's speed falls on all contenders alike. */
const TURN_DIALOGUES = 250;
const LINKS = { cuap: [cuapCentre, cuapCaller], smpp: [smppCentre, smppCaller] };
let nextId = 700_000_000;

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

const hangUp = (callers) => callers.forEach((caller) => caller.close());

/** A contender's process. `wire` says how it is called, and `gateway` which router it mounts. */
export async function startContender(
  { app, wire = 'africasTalking', gateway = wire, dialect, trick, table, code = '*384#' },
  storeUrl,
) {
  const [startCentre, linkCaller] = LINKS[wire] ?? [];
  const centre = await startCentre?.({ dialect });
  const settings = JSON.stringify({ app, trick, table, wire: gateway, storeUrl, centre: centre?.options });
  const child = fork(new URL('server.mjs', import.meta.url), [settings], {
    execArgv: ['--expose-gc', ...process.execArgv],
  });
  const [port] = await once(child, 'message');
  const ask = async (question) => (child.send(question), (await once(child, 'message'))[0]);

  const connect = (count = CALLERS) =>
    Promise.all(Array.from({ length: count }, () => (centre ? linkCaller(centre) : httpCaller(port, wire))));

  /** Has the callers run `count` dialogues, as far as their hop `stopAfter`. Gives each hop's latency. */
  async function dial(callers, count, stopAfter = HOPS) {
    const latencies = [];
    let left = count;
    const call = async ({ hop }) => {
      while (left-- > 0) {
        const dialogue = { id: nextId++, code, answers: [] };
        const script = ['1', `Ama${dialogue.id}`, String(dialogue.id % 1000)];
        for (let step = 0; step < stopAfter; step++) {
          dialogue.answers = script.slice(0, step);
          const sent = performance.now();
          dialogue.reply = await hop(dialogue);
          latencies.push(performance.now() - sent);
        }
        const expected = app.startsWith('site')
          ? `{"id":"${dialogue.id}"}`
          : stopAfter === HOPS
            ? `Sent ${script[2]} to ${script[1]}`
            : 'Amount?';
        if (!dialogue.reply.includes(expected))
          throw new Error(`${app} answered ${dialogue.reply}, not ${expected}`);
      }
    };
    await Promise.all(callers.map(call));
    return latencies;
  }

  async function run(count, stopAfter) {
    const callers = await connect();
    await dial(callers, count, stopAfter);
    hangUp(callers);
  }

  const stop = async () => {
    child.disconnect();
    await once(child, 'exit');
    await centre?.close();
  };
  return { connect, dial, run, heap: () => ask('heap'), stop, centre, ask };
}

/**
 * Lets the contenders take turns, in an order that rotates. CPU is read before the first turn and after the last,
 * so that garbage which is collected between turns counts too.
 */
export async function race(contenders, { turns, callers: count, warmUp = WARM_UP_DIALOGUES }) {
  const lanes = Object.entries(contenders).map(([name, contender]) => ({
    name,
    ...contender,
    latencies: [],
    ms: 0,
  }));
  for (const lane of lanes) await lane.run(warmUp);
  for (const lane of lanes)
    Object.assign(lane, { callers: await lane.connect(count), cpu: await lane.ask('cpu') });
  for (let turn = 0; turn < turns; turn++) {
    for (const place of lanes.keys()) {
      const lane = lanes[(place + turn) % lanes.length];
      const start = performance.now();
      lane.latencies.push(...(await lane.dial(lane.callers, TURN_DIALOGUES)));
      lane.ms += performance.now() - start;
    }
  }
  const results = {};
  for (const { name, ask, cpu, callers, latencies, ms } of lanes) {
    latencies.sort((a, b) => a - b);
    results[name] = {
      cpu: ((await ask('cpu')) - cpu) / latencies.length,
      rate: (latencies.length / ms) * 1000,
      p99: latencies[Math.floor(latencies.length * 0.99)],
    };
    hangUp(callers);
  }
  return results;
}

/** Medians of the sets, and for each baseline the sets' own ratios of CPU: median (least to most). */
export function printResults(sets, baselines) {
  const rows = Object.keys(sets[0]).map((name) => {
    const of = (measure) => Number(median(sets.map((set) => set[name][measure])).toFixed(1));
    const ratio = (base) => {
      const ratios = sets.map((set) => set[name].cpu / set[base].cpu);
      const [middle, least, most] = [median(ratios), Math.min(...ratios), Math.max(...ratios)];
      return `${middle.toFixed(2)} (${least.toFixed(2)} to ${most.toFixed(2)})`;
    };
    const ratios = baselines.map((base) => [`× ${base.split(' ')[0]}`, ratio(base)]);
    return [
      name,
      {
        'CPU µs': of('cpu'),
        'hops/s': Math.round(of('rate')),
        'p99 ms': of('p99'),
        ...Object.fromEntries(ratios),
      },
    ];
  });
  console.table(Object.fromEntries(rows));
}
