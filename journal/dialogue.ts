// The order of a dial's hops, and its summary.
import { definedIn } from '../lib/options.js';
import { byId, isoTimeOf, type HopRow } from './row.js';
import type { DialogueSummary } from './types.js';

/** The gateway sent the hop again, or after a later one. It changed nothing. */
export const isEcho = ({ outcome }: HopRow): boolean => outcome === 'repeat' || outcome === 'late';

const stepOf = (hop: HopRow): number => hop.step ?? Number.MAX_SAFE_INTEGER;

/** Steps come first, since the clocks of two processes may differ. Steps that start again say nothing. */
export function inOrder(hops: readonly HopRow[]): HopRow[] {
  const steps = hops.filter((hop) => hop.step && !isEcho(hop)).map(stepOf);
  if (new Set(steps).size < steps.length) return hops.toSorted(byId);
  const echoLast = (one: HopRow, other: HopRow): number =>
    one.step ? Number(isEcho(one)) - Number(isEcho(other)) : 0;
  return hops.toSorted(
    (one, other) => stepOf(one) - stepOf(other) || echoLast(one, other) || byId(one, other),
  );
}

export const latestId = (hops: readonly HopRow[]): string =>
  hops.reduce((latest, { id }) => (id > latest ? id : latest), '');

/** `hops` are in order. `listed` is the one that gives the dial its place in a list. */
export function summaryOf(hops: readonly HopRow[], listed: HopRow): DialogueSummary {
  const [first = listed] = hops;
  const fresh = hops.filter((hop) => !isEcho(hop));
  return definedIn({
    id: first.dialogue,
    msisdn: first.msisdn,
    gateway: first.gateway,
    operator: hops.find((hop) => hop.operator)?.operator ?? undefined,
    dialled: hops.find((hop) => hop.dialled)?.dialled ?? undefined,
    startedAt: isoTimeOf(first.id),
    lastAt: isoTimeOf(latestId(hops)),
    hops: hops.length,
    lastScreen: fresh.findLast((hop) => hop.shown)?.shown ?? undefined,
    lastText: fresh.findLast((hop) => hop.text)?.text ?? undefined,
    outcome: (fresh.at(-1) ?? first).outcome,
    closed: hops.some((hop) => hop.closed),
    failed: hops.some((hop) => hop.failed),
    inDoubt: hops.some((hop) => hop.in_doubt),
    cursor: listed.id,
  });
}
