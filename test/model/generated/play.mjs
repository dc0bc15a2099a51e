import fc from 'fast-check';
import { Caller } from './caller.mjs';
import { describeGraph, graphOf } from './graph.mjs';

/** Plays one case, as far as its first violation. Without a store in the options of the session, it has its own. */
export async function play({ plan, opening, moves, continues }, sessionOptions = {}) {
  const caller = new Caller(plan, sessionOptions);
  const { oracle } = caller;
  for (const move of [...opening, ...moves]) if (!oracle.violation) await caller.make(move);
  if (!oracle.violation) await caller.payAtLast(continues);
  const { violation, story, payments } = oracle;
  return { violation, story, totals: { flows: 1, ...caller.totals, payments } };
}

/** Plays cases until one has a violation, of that `kind` if one is given. Resolves to its report, once shrunk. */
export async function findViolation(cases, parameters, { kind, sessionOptions } = {}) {
  const holds = async (given) => {
    const { violation } = await play(given, sessionOptions);
    if (!violation) return true;
    // Shrinking must not slip from one fault to another.
    kind ??= violation.kind;
    return violation.kind !== kind;
  };
  const result = await fc.check(fc.asyncProperty(cases, holds), { unbiased: true, ...parameters });
  if (!result.failed) return undefined;
  const [smallest] = result.counterexample;
  const { violation, story } = await play(smallest, sessionOptions);
  return [
    violation ? `${violation.kind}: ${violation.what}` : `${kind}, which did not happen again`,
    `The case: ${JSON.stringify(smallest)}`,
    `Its graph: ${describeGraph(graphOf(smallest.plan))}`,
    `Its story:\n${story.join('\n')}`,
  ].join('\n\n');
}
