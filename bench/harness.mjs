import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cuapCentre, smppCentre } from 'express-ussd/testing';
import { cuapCaller, httpCaller, smppCaller } from './callers.mjs';

const CALLERS = 50;
const WARM_UP_DIALOGUES = 4000;
const LINKS = { cuap: [cuapCentre, cuapCaller], smpp: [smppCentre, smppCaller] };
let nextId = 700_000_000;

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** A contender's process. `wire` says how it is called, and `gateway` which router it mounts. */
export async function startContender(
  { app, wire = 'africasTalking', gateway = wire, dialect, trick },
  redisUrl,
) {
  const [startCentre, linkCaller] = LINKS[wire] ?? [];
  const centre = await startCentre?.({ dialect });
  const settings = JSON.stringify({ app, trick, wire: gateway, redisUrl, centre: centre?.options });
  const child = fork(new URL('server.mjs', import.meta.url), [settings], {
    execArgv: ['--expose-gc', ...process.execArgv],
  });
  const [port] = await once(child, 'message');
  const ask = async (question) => (child.send(question), (await once(child, 'message'))[0]);

  /** Runs `count` dialogues, as far as their hop `stopAfter`. */
  async function run(count, stopAfter = 4) {
    const callers = await Promise.all(
      Array.from({ length: CALLERS }, () => (centre ? linkCaller(centre) : httpCaller(port, wire))),
    );
    const latencies = [];
    let left = count;
    const call = async ({ hop }) => {
      while (left-- > 0) {
        const dialogue = { id: nextId++, answers: [] };
        const script = ['1', `Ama${dialogue.id}`, String(dialogue.id % 1000)];
        for (let step = 0; step < stopAfter; step++) {
          dialogue.answers = script.slice(0, step);
          const sent = performance.now();
          dialogue.reply = await hop(dialogue);
          latencies.push(performance.now() - sent);
        }
        const expected = app.startsWith('site')
          ? `{"id":"${dialogue.id}"}`
          : stopAfter === 4
            ? `Sent ${script[2]} to ${script[1]}`
            : 'Amount?';
        if (!dialogue.reply.includes(expected))
          throw new Error(`${app} answered ${dialogue.reply}, not ${expected}`);
      }
    };
    const [cpuBefore, start] = [await ask('cpu'), performance.now()];
    await Promise.all(callers.map(call));
    const [seconds, cpu] = [(performance.now() - start) / 1000, (await ask('cpu')) - cpuBefore];
    for (const caller of callers) caller.close();
    latencies.sort((a, b) => a - b);
    return {
      cpu: cpu / latencies.length,
      rate: latencies.length / seconds,
      p99: latencies[Math.floor(latencies.length * 0.99)],
    };
  }

  const stop = async () => {
    child.disconnect();
    await once(child, 'exit');
    await centre?.close();
  };
  return { run, heap: () => ask('heap'), stop, centre, ask };
}

/** Interleaves rounds, in an order that turns, and gives each contender's results by round. */
export async function race(contenders, { rounds, dialogues }) {
  const names = Object.keys(contenders);
  const results = Object.fromEntries(names.map((name) => [name, []]));
  for (const name of names) await contenders[name].run(WARM_UP_DIALOGUES);
  for (let round = 0; round < rounds; round++) {
    for (const place of names.keys()) {
      const name = names[(place + round) % names.length];
      results[name].push(await contenders[name].run(dialogues));
    }
  }
  return results;
}

/** Medians, and for each baseline the median of the rounds' CPU ratios. */
export function printResults(results, baselines) {
  const rows = Object.entries(results).map(([name, rounds]) => {
    const of = (measure, digits) => Number(median(rounds.map((round) => round[measure])).toFixed(digits));
    const ratio = (base) =>
      Number(median(rounds.map(({ cpu }, round) => cpu / results[base][round].cpu)).toFixed(2));
    const ratios = baselines.map((base) => [`× ${base.split(' ')[0]}`, ratio(base)]);
    return [
      name,
      {
        'CPU µs': of('cpu', 1),
        'per second': of('rate', 0),
        'p99 ms': of('p99', 1),
        ...Object.fromEntries(ratios),
      },
    ];
  });
  console.table(Object.fromEntries(rows));
}
