// A bookmark lists resume points: each secret screen that a dialogue passed, then its present place.
// What was answered behind a secret returns only when that secret is given again.
import {
  backTo,
  confirmationsAt,
  openConfirmations,
  sinceConfirmation,
  withoutHistory,
  withOwnConfirmation,
} from './confirmation.js';
import { splitDialled } from '../dial-string.js';
import type { FlowHop } from './flow-hop.js';
import { distanceTo, isPlainMenu, MENU_DISTANCE } from './graph.js';
import { isPathUnchanged, withPath } from './path.js';
import { actionsOn, questionAt, type Flow } from './screens.js';
import {
  FLOW_VERSION,
  isBookmark,
  undo,
  visitsOf,
  type Bookmark,
  type Data,
  type FlowState,
  type Place,
  type ResumePoint,
  type Visit,
} from './state.js';
import { bookmarkFromVersion1 } from './version-1.js';
import { upgradePlace } from './without-path.js';
import { newWrites, noteWrites, ownData } from './writes.js';

const MAX_SECRETS = 3;

function dialledCode<Req>({ flow, state, ctx }: FlowHop<Req>): string {
  return (state.code ??= ctx.keyedHash(splitDialled(ctx.dialled, flow.baseCodes)[0]));
}

/** Back on the next dial must not bring back what only this dial was given, such as a log-in. */
function forNextDial(place: Place): Place {
  const cleaned = (visit: Visit): Visit => ({
    ...visit,
    changed: visit.changed?.map((change) => (change.ofThisDial ? { name: change.name } : change)),
  });
  return { ...place, history: place.history.map(cleaned), earlier: place.earlier?.map(cleaned) };
}

/** What the store is to hold for this caller, if there is anything to come back to. */
export function bookmarkOf<Req>(hop: FlowHop<Req>): Bookmark | undefined {
  const { place, passed = [], ahead, unresumable, refused, entry, steps, home } = hop.state;
  const atStart = place.screen === (entry ?? hop.flow.start) && place.history.length === 0 && !ahead;
  if (unresumable || atStart || !questionAt(hop.flow, place.screen)) return undefined;
  const data = ownData(hop);
  const lessDeleted = passed.map((point) => ({
    ...point,
    data: Object.fromEntries(Object.entries(point.data).filter(([name]) => name in data)),
    ...(Object.keys(point.data).some((name) => !(name in data)) && { lostData: true as const }),
  }));
  const stops = [...lessDeleted, ...(ahead ?? [{ place: forNextDial(place), data, home }])];
  return { v: FLOW_VERSION, code: dialledCode(hop), entry, steps, stops, refused };
}

/**
 * A confirmation may run an action, such as sending a code, with a secret and the payment still to come. Since that
 * action may as well have been a payment, the confirmation is only read again, and its action does not run.
 */
function confirmationThatActed<Req>(flow: Flow<Req>, place: Place): Visit | undefined {
  const visits = sinceConfirmation(flow, place);
  if (!visits[0]?.key || confirmationsAt(flow, withOwnConfirmation(flow, place)).length > 1) return undefined;
  const since = [...visits.slice(1), place].map(({ screen }) => questionAt(flow, screen));
  const secretAt = since.findIndex((question) => question?.secret);
  const hasSecret = secretAt >= 0 || distanceTo(flow, [place.screen], { effects: false }) < MENU_DISTANCE;
  const mayBeReceipt = since.slice(0, secretAt < 0 ? undefined : secretAt).some(isPlainMenu);
  const paysSoon = distanceTo(flow, [place.screen], { secrets: false }) < 2 * MENU_DISTANCE;
  return hasSecret && paysSoon && !mayBeReceipt ? visits[0] : undefined;
}

/** The resume points, cut back to a confirmation that is still unpaid. The secrets after it are asked on the way. */
function backToConfirmation<Req>(flow: Flow<Req>, points: ResumePoint[], last: ResumePoint): ResumePoint[] {
  if (points.some(({ key }) => key)) return points;
  const open = openConfirmations(flow, last.place);
  // The first of several, unless the caller would have to type its answer again. An effect still needs them all.
  const hasChoices = ({ screen }: Visit): boolean => questionAt(flow, screen)?.choices !== undefined;
  const nearest = questionAt(flow, last.place.screen)?.confirm ? undefined : open.at(-1);
  const confirmation = open.find(hasChoices) ?? nearest ?? confirmationThatActed(flow, last.place);
  if (!confirmation) return points;
  const [place, answers] = backTo(flow, last.place, confirmation);
  const secrets = points.slice(0, -1).slice(0, confirmation.secrets);
  const data = { ...points[secrets.length]?.data };
  for (const visit of answers.toReversed()) undo(data, visit);
  const { key } = confirmation;
  const point = { place, data, home: last.home, key };
  return key === undefined ? [...secrets, point] : [...secrets, point, ...points.slice(secrets.length)];
}

/** Whether a property is still as the resume left it at `from`, so that the next point may replace it. */
function isRestorable<Req>({ state, ctx: { session } }: FlowHop<Req>, name: string, from: Data): boolean {
  if (session[name] === undefined) return from[name] === undefined;
  return state.own?.includes(name) === true && JSON.stringify(session[name]) === JSON.stringify(from[name]);
}

/** Whether another value would stay where the caller had answered. The path and what was derived would not fit it. */
function replacesAnswer<Req>(hop: FlowHop<Req>, { data }: ResumePoint, from: Data = {}): boolean {
  const { flow, ctx } = hop;
  return [...flow.screens.keys()].some((screen) => {
    const name = questionAt(flow, screen)?.saveAs ?? '';
    const value = ctx.session[name];
    const differs = value !== undefined && JSON.stringify(value) !== JSON.stringify(data[name]);
    return name in data && differs && !isRestorable(hop, name, from);
  });
}

/** A stored bookmark as it can be resumed, if it is this flow's and no deploy has changed its path. */
export function openBookmark<Req>(hop: FlowHop<Req>, stored: unknown): Bookmark | undefined {
  const { flow, state } = hop;
  if (!isBookmark(stored) || (stored.v !== 1 && stored.v !== FLOW_VERSION)) return undefined;
  const bookmark = stored.v === 1 ? bookmarkFromVersion1(flow, stored.stops) : (stored as Bookmark);
  if (bookmark.code !== undefined && bookmark.code !== dialledCode(hop)) return undefined;
  // The start routes this caller elsewhere by now: the account may have been locked.
  if (bookmark.entry !== state.entry) return undefined;
  const points = bookmark.stops.map((point) => ({ ...point, place: upgradePlace(flow, point.place, state) }));
  const last = points.at(-1);
  if (!last || !points.every(({ place }) => isPathUnchanged(flow, place))) return undefined;
  if (!questionAt(flow, last.place.screen) || replacesAnswer(hop, last)) return undefined;
  const stops = backToConfirmation(flow, points, last);
  const onlyUnlocks = ({ place, key }: ResumePoint): boolean => {
    const question = questionAt(flow, place.screen);
    return key !== undefined || (question?.secret === true && !question.confirm && !actionsOn(question));
  };
  return stops.slice(0, -1).every(onlyUnlocks) ? { ...bookmark, stops } : undefined;
}

/** Moves to the first of `points`. A property that this dial has set or deleted since `from` stays as it is. */
export function resumeAt<Req>(hop: FlowHop<Req>, points: ResumePoint[], from: Data = {}): void {
  const { state, ctx } = hop;
  const point = structuredClone(points[0]);
  if (!point) return;
  const { session } = ctx;
  const isUntouched = (name: string): boolean => isRestorable(hop, name, from);
  // Nor may Back overwrite it.
  for (const visit of visitsOf(point.place)) {
    const { saved, cleared = {} } = visit;
    if (saved && !isUntouched(saved.name)) saved.before = session[saved.name];
    for (const name of Object.keys(cleared)) if (!isUntouched(name)) cleared[name] = session[name];
    visit.changed &&= visit.changed.filter(({ name }) => isUntouched(name));
  }
  for (const name of Object.keys({ ...from, ...point.data }).filter(isUntouched)) {
    if (point.data[name] === undefined) Reflect.deleteProperty(session, name);
    else session[name] = point.data[name];
  }
  noteWrites(hop, { forBack: false });
  state.place = { ...point.place, trail: point.place.trail ?? ctx.position };
  state.home = point.home ?? state.home;
  state.ahead = points.length > 1 ? points : undefined;
  hop.hasResumed = true;
}

/** For the secret screen that the dialogue is on, with the data from before its answer. */
export function resumePointHere<Req>(hop: FlowHop<Req>): ResumePoint {
  const { flow, state } = hop;
  const { screen } = state.place;
  // If the secret ever leads elsewhere, a payment still needs the confirmation that came before it.
  const confirmation = sinceConfirmation(flow, state.place)[0];
  const earlier = confirmation && [{ screen: confirmation.screen, done: true as const }];
  return {
    place: withPath(flow, withoutHistory(flow, { screen, history: [], earlier }, screen)),
    data: ownData(hop),
    lostData: state.ahead?.[0]?.lostData,
  };
}

/** Adds a secret screen that has just been left to those that a resume asks again. */
export function notePassedSecret<Req>(
  { state }: FlowHop<Req>,
  point: ResumePoint,
  { accepted, acted }: { accepted: boolean; acted: boolean },
): void {
  const { passed = [] } = state;
  const last = passed.at(-1);
  // A wrong answer may go by goTo() to a screen that asks again. A resume then asks once, on the first screen.
  const retried = last?.jumped && [last.place.screen, last.next].includes(point.place.screen);
  const entry = { ...point, next: state.place.screen, jumped: accepted ? undefined : (true as const) };
  const points = retried ? passed.with(-1, { ...entry, place: last.place }) : [...passed, entry];
  // Asking again would run the action again, and it may be a payment.
  if (acted || points.length > MAX_SECRETS) state.unresumable = true;
  state.passed = state.unresumable ? undefined : points;
  if (state.halfPassed === point.place.screen) state.halfPassed = undefined;
}

/** What `validate` wrote for the first of two answers may let the caller in, though the screen is not passed yet. */
export function noteHalfPassedSecret<Req>(hop: FlowHop<Req>): void {
  const { state } = hop;
  if (state.own && newWrites(hop).length > 0) state.halfPassed ??= state.place.screen;
}

/** If the caller has left such a screen in another way, a resume would not know to ask for its secret. */
export function checkHalfPassedSecret<Req>({ state }: FlowHop<Req>): void {
  if (state.halfPassed !== undefined && state.halfPassed !== state.place.screen) state.unresumable = true;
}

function goOnResuming<Req>(hop: FlowHop<Req>, unlocks: (point: ResumePoint) => boolean): boolean {
  const [here, ...further] = hop.state.ahead ?? [];
  hop.state.ahead = undefined;
  // A deploy may have come since the offer was accepted.
  if (!here || !unlocks(here) || !further.every(({ place }) => isPathUnchanged(hop.flow, place)))
    return false;
  // The earlier dialogue went through the same `clears`, so what it has under those names came later.
  const uncleared = Object.entries(here.data).filter(([name]) => !hop.cleared?.includes(name));
  const from = Object.fromEntries(uncleared);
  if (further[0] && replacesAnswer(hop, further[0], from)) return false;
  resumeAt(hop, further, from);
  return true;
}

/** During a resume, moves on if the secret was accepted and led where it led before. Tells whether it did. */
export function unlock<Req>(hop: FlowHop<Req>, accepted: boolean): boolean {
  return goOnResuming(hop, ({ next }) => accepted && next === hop.state.place.screen);
}

/** The same for a confirmation that was shown once more, whose text and answer must be what they were before. */
export function returnPastConfirmation<Req>(hop: FlowHop<Req>, key: string): boolean {
  return goOnResuming(hop, (point) => point.key === key);
}

/**
 * Once the caller has left a payment behind, a resume need not ask for its PIN. That holds only if the PIN let
 * them into nothing: they are back where they had been without it, and nothing was written since.
 */
export function forgetPaymentSecrets<Req>(
  hop: FlowHop<Req>,
  before: Pick<FlowState, 'place' | 'home'>,
): void {
  const { flow, state } = hop;
  if (!state.passed || hop.secretInput || sinceConfirmation(flow, state.place).length > 0) return;
  const [confirmation, ...later] = sinceConfirmation(flow, before.place);
  if (confirmation?.secrets === undefined) return;
  const wasHere = state.home === before.home || state.place.screen === (state.entry ?? flow.start);
  const wroteNothing =
    later.every(({ saved, changed }) => !saved && !changed) &&
    newWrites(hop).every(([, value]) => value === undefined) &&
    !state.passed.slice(confirmation.secrets).some(({ jumped }) => jumped);
  if (wasHere && wroteNothing) state.passed = state.passed.slice(0, confirmation.secrets);
}
