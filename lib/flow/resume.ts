// A bookmark is the way back to where a dialogue is: each secret screen that it passed, then its present
// place. What was answered behind a secret returns only when that secret is given again.
import { splitDialled } from './dial-string.js';
import type { FlowHop } from './flow-hop.js';
import { wayHolds } from './meaning.js';
import { actionsOn, questionAt, type Flow } from './screens.js';
import {
  FLOW_VERSION,
  isBookmark,
  placeAt,
  undo,
  type Bookmark,
  type Data,
  type Stop,
  type Visit,
} from './state.js';
import { bookmarkFromVersion1 } from './version-1.js';

const MAX_SECRETS = 3;

/** From here on, a change to the session counts as the flow's own. */
export function watchSession<Req>(hop: FlowHop<Req>): void {
  const entries = Object.entries(hop.around.session).filter(([name]) => name !== 'cookie');
  hop.baseline = new Map(entries.map(([name, value]) => [name, JSON.stringify(value)]));
}

/** What has been put in the session since it was last watched. */
export function changedData<Req>({ around, baseline }: FlowHop<Req>): unknown[] {
  return Object.entries(around.session).filter(
    ([name, value]) => name !== 'cookie' && JSON.stringify(value) !== baseline?.get(name),
  );
}

/** A copy of what the flow has put in the session. The rest belongs to one dial, and is not resumed. */
export function ownData<Req>(hop: FlowHop<Req>): Data {
  const { state, baseline: before } = hop;
  watchSession(hop);
  const own = [...(hop.baseline ?? [])].filter(
    ([name, json]) => json !== undefined && (json !== before?.get(name) || state.own?.includes(name)),
  );
  state.own = own.map(([name]) => name);
  return Object.fromEntries(own.map(([name, json = '']) => [name, JSON.parse(json)]));
}

function dialledCode<Req>({ flow, state, around }: FlowHop<Req>): string {
  return (state.code ??= around.conceal(splitDialled(around.dialled, flow.baseCodes)[0]));
}

/** What the store is to hold for this caller, if there is anything to come back to. */
export function bookmarkOf<Req>(hop: FlowHop<Req>): Bookmark | undefined {
  const data = ownData(hop);
  const { place, passed = [], ahead, unresumable, refused, entry, home } = hop.state;
  const atStart = place.screen === (entry ?? hop.flow.start) && place.history.length === 0 && !ahead;
  if (unresumable || atStart) return undefined;
  const lessDeleted = passed.map((stop) => ({
    ...stop,
    data: Object.fromEntries(Object.entries(stop.data).filter(([name]) => name in data)),
  }));
  const stops = [...lessDeleted, ...(ahead ?? [{ place, data, home }])];
  return { v: FLOW_VERSION, code: dialledCode(hop), entry, stops, refused };
}

/** A stored bookmark, if it is this flow's and no deploy has changed its way. */
export function openBookmark<Req>(hop: FlowHop<Req>, stored: unknown): Bookmark | undefined {
  const { flow } = hop;
  if (!isBookmark(stored) || (stored.v !== 1 && stored.v !== FLOW_VERSION)) return undefined;
  const bookmark = stored.v === 1 ? bookmarkFromVersion1(flow, stored.stops) : (stored as Bookmark);
  if (bookmark.code !== undefined && bookmark.code !== dialledCode(hop)) return undefined;
  // The start routes this caller elsewhere by now: the account may have been locked.
  if (bookmark.entry !== hop.state.entry) return undefined;
  const holds = ({ place, next }: Stop): boolean => {
    const question = questionAt(flow, place.screen);
    return (
      wayHolds(flow, place) && (next === undefined || (question?.secret === true && !actionsOn(question)))
    );
  };
  return bookmark.stops.length > 0 && bookmark.stops.every(holds) ? bookmark : undefined;
}

/** The stops, cut back to the last `confirm` screen since the last action. */
export function backToConfirm<Req>(flow: Flow<Req>, stops: Stop[]): Stop[] {
  const place = stops.at(-1)?.place;
  const is = (quality: 'confirm' | 'secret') => (visit: Visit) => questionAt(flow, visit.screen)?.[quality];
  const index = !place || is('confirm')(place) ? -1 : place.history.findLastIndex(is('confirm'));
  const confirmation = place?.history[index];
  if (!confirmation) return stops;

  // The secrets after it will be asked on the way, so the data is that from before the first of them.
  const undone = place.history.slice(index);
  const secrets = undone.filter(is('secret'));
  const kept = stops.slice(0, Math.max(0, stops.length - 1 - secrets.length));
  const data = { ...stops[kept.length]?.data };
  for (const visit of undone.slice(0, secrets[0] && undone.indexOf(secrets[0])).reverse()) undo(data, visit);
  const { screen, trail } = confirmation;
  return [
    ...kept,
    {
      place: { ...place, screen, trail, offsets: undefined, history: place.history.slice(0, index) },
      data,
      home: stops.at(-1)?.home,
    },
  ];
}

/** Moves to the first of `stops`. A property that this dial has set or deleted since `from` stays as it is. */
export function resumeAt<Req>(hop: FlowHop<Req>, stops: Stop[], from: Data = {}): void {
  const { state, around } = hop;
  const [stop] = structuredClone(stops);
  if (!stop) return;
  const { session } = around;
  const isUntouched = (name: string): boolean =>
    session[name] === undefined
      ? from[name] === undefined
      : state.own?.includes(name) === true && JSON.stringify(session[name]) === JSON.stringify(from[name]);
  // Nor may Back overwrite it.
  for (const { saved, cleared = {} } of stop.place.history) {
    if (saved && !isUntouched(saved.name)) saved.before = session[saved.name];
    for (const name of Object.keys(cleared)) if (!isUntouched(name)) cleared[name] = session[name];
  }
  for (const name of Object.keys({ ...from, ...stop.data }).filter(isUntouched)) {
    if (stop.data[name] === undefined) Reflect.deleteProperty(session, name);
    else session[name] = stop.data[name];
  }
  state.place = { ...stop.place, trail: stop.place.trail ?? around.position };
  state.home = stop.home ?? state.home;
  state.ahead = stops.length > 1 ? stops : undefined;
}

/** Notes a secret that was accepted. During a resume, it moves on if the answer led where it did before, and says so. */
export function passSecret<Req>(
  hop: FlowHop<Req>,
  screen: string,
  dataBefore: Data,
  acted: boolean,
): boolean {
  const { state } = hop;
  const next = state.place.screen;
  const passed = [...(state.passed ?? []), { place: placeAt(screen), data: dataBefore, next }];
  // Asking again would run the action again, and it may be a payment.
  if (acted || passed.length > MAX_SECRETS) state.unresumable = true;
  state.passed = state.unresumable ? undefined : passed;
  // What a log-in grants is granted again, or not, by the next one.
  watchSession(hop);
  const [here, ...further] = state.ahead ?? [];
  state.ahead = undefined;
  if (here?.next !== next || acted) return false;
  // The earlier dialogue went through the same `clears`, so what it has under those names came later.
  const uncleared = Object.entries(here.data).filter(([name]) => !hop.cleared?.includes(name));
  resumeAt(hop, further, Object.fromEntries(uncleared));
  return true;
}
