// Tracks what the flow's functions write to the session, so that Back can undo it and a resume can restore it.
import type { FlowHop, Snapshot } from './flow-hop.js';
import { undo, visitsOf, type Data, type Visit } from './state.js';

function toJson(value: unknown): string | undefined {
  try {
    return JSON.stringify(value);
  } catch {
    // The session reports such a value, if it ever has to be stored.
    return undefined;
  }
}

function fromJson(json: string | undefined): unknown {
  return json === undefined ? undefined : JSON.parse(json);
}

export function snapshotOf(session: Data): Snapshot {
  const names = Object.keys(session).filter((name) => name !== 'cookie');
  return new Map(names.map((name) => [name, toJson(session[name])]));
}

function changedNames(before: Snapshot, now: Snapshot): string[] {
  return [...new Set([...now.keys(), ...before.keys()])].filter((name) => before.get(name) !== now.get(name));
}

/** The names and values that have been written or deleted since the writes were last noted. */
export function newWrites<Req>({ ctx: { session }, snapshot }: FlowHop<Req>): [string, unknown][] {
  return changedNames(snapshot, snapshotOf(session)).map((name) => [name, session[name]]);
}

/** Notes the new writes: for Back, on the last answered screen, and for a resume, as the flow's own. */
export function noteWrites<Req>(hop: FlowHop<Req>, { forBack = true, forResume = true } = {}): void {
  const { state, snapshot: before } = hop;
  const now = (hop.snapshot = snapshotOf(hop.ctx.session));
  const names = changedNames(before, now);
  const visit = forBack ? visitsOf(state.place).at(-1) : undefined;
  for (const name of names) {
    if (!visit || name === visit.saved?.name || visit.changed?.some((change) => change.name === name))
      continue;
    const ofThisDial = before.get(name) !== undefined && state.own?.includes(name) === false;
    const change = { name, before: fromJson(before.get(name)), ofThisDial: ofThisDial || undefined };
    visit.changed = [...(visit.changed ?? []), change];
  }
  state.own &&= [...new Set([...state.own, ...(forResume ? names : [])])].filter((name) => now.get(name));
}

/** Takes back all that was written for these answers. */
export function undoWrites<Req>(hop: FlowHop<Req>, visits: readonly Visit[]): void {
  for (const visit of visits.toReversed()) {
    undo(hop.ctx.session, visit);
    noteWrites(hop, { forBack: false });
    const isOfThisDial = (name: string): boolean =>
      visit.changed?.some((change) => change.name === name && change.ofThisDial) === true;
    hop.state.own &&= hop.state.own.filter((name) => !isOfThisDial(name));
  }
}

/** A copy of what the flow had written when its writes were last noted. A resume restores only this. */
export function ownData<Req>({ state: { own = [] }, snapshot }: FlowHop<Req>): Data {
  const names = own.filter((name) => snapshot.get(name) !== undefined);
  return Object.fromEntries(names.map((name) => [name, fromJson(snapshot.get(name))]));
}

export function deleteOwnData<Req>(hop: FlowHop<Req>): void {
  for (const name of hop.state.own ?? []) Reflect.deleteProperty(hop.ctx.session, name);
  noteWrites(hop, { forBack: false });
}

/** Gives a function that takes the dialogue and the session back to this moment. All writes must be noted. */
export function savePoint<Req>(hop: FlowHop<Req>): () => void {
  const { state, snapshot } = hop;
  const { place, home, own, passed, halfPassed } = state;
  return () => {
    const { session } = hop.ctx;
    for (const [name] of newWrites({ ...hop, snapshot })) {
      if (snapshot.has(name)) session[name] = fromJson(snapshot.get(name));
      else Reflect.deleteProperty(session, name);
    }
    hop.snapshot = snapshot;
    Object.assign(state, { place, home, own, passed, halfPassed, lastPageDue: undefined });
  };
}
