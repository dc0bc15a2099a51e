// Sessions store all of this, so its fields are part of the record format.
import { isListOf, isObject } from '../options.js';
import type { Choice } from '../screen/choices.js';

export const FLOW_VERSION = 2;

export type Data = Record<string, unknown>;

/** A property of the session that the flow's functions wrote, and its value before that. */
export interface Change {
  name: string;
  before?: unknown;
  /** That value came from other middleware or from a secret, so it is in no bookmark. */
  ofThisDial?: true;
}

/** An answered screen, and what Back restores. */
export interface Visit {
  screen: string;
  saved?: { name: string; before?: unknown };
  /** What the next screen's `clears` removed. */
  cleared?: Data;
  /** All else that was written from this answer until the next one was accepted. */
  changed?: Change[];
  /** It was left by a `goTo()`. */
  jumped?: true;
  /** How many actions the screen had. */
  actions?: number;
  /** Where choices lead to different screens: the label that was picked. */
  label?: string;
  /** On a `confirm` screen: the trail that led to it, by which its consent is named. */
  trail?: string;
  /** On a `confirm` screen, with `resume`: how many secrets had been passed before it. */
  secrets?: number;
  /** On a `confirm` screen: an effect has followed it, or the caller has left it behind. */
  done?: true;
  /** On a `confirm` screen: it was shown again and not answered, and the start screen has routed past it. */
  unanswered?: true;
  /** On a `confirm` screen whose own action is its only effect so far: a digest of its text and its answer. */
  key?: string;
}

export interface Place {
  screen: string;
  /** What Back can reach, oldest first. */
  history: Visit[];
  /** The last confirmations and the screens after them, where they came before `history`. */
  earlier?: Visit[];
  /** The screen of the last action, which Back does not cross. */
  acted?: Visit;
  /** A digest of the shape of the screens that led here. */
  path?: string;
  /** The flow's `checkpoints`. 0.2.0 reads this in place of `path`. */
  checkpoints?: string;
  /** A digest of the answers that led here, from which idempotency keys are made. */
  trail?: string;
  /** On a `list`: where its latest pages start, this one last. */
  offsets?: number[];
  /** On a `list` with `otherAnswers`: the keys of the rows that were shown. */
  rowKeys?: string[];
}

/** A key that a screen takes beside its own choices. */
export interface NavigationKey {
  key: string;
  to: 'back' | 'home' | 'exit' | 'more' | 'previous';
  /** Where `more` or `previous` leads. */
  offset?: number;
}

/** A `confirm` screen as it was shown. */
export interface ShownConfirmation {
  text: string;
  /** The answer before it, which its text may read from `req.ussd`. Typed text is kept only if it is shown. */
  drawnWith?: { input?: string; choice?: Choice };
  /** The positions of the words that have changed once already. */
  unsteady?: number[];
}

/** What the caller's screen meant when it was shown. */
export interface Asked {
  kind: string;
  ways?: NavigationKey[];
  confirmation?: ShownConfirmation;
  /** With `twice`: a keyed hash of the first answer. */
  first?: string;
  /** For a computed list: the choices that name their own next screen. */
  routes?: { key: string; next?: string }[];
  /** Where choices have `when`: the `markOf` of each that was shown, by key. */
  marks?: Record<string, string>;
  /** With `routes`: the flow's `checkpoints` when they were computed. */
  checkpoints?: string;
}

/** A place that a resume goes through, with what the flow had put in the session there. */
export interface ResumePoint {
  place: Place;
  data: Data;
  /** Some answers that led to this secret have been deleted since. */
  lostData?: true;
  /** Of the last resume point: the screen that Home led to. */
  home?: string;
  /** For a secret screen: where its answer led. */
  next?: string;
  /** For a secret screen: it was left without `validate` accepting the answer. */
  jumped?: true;
  /** For a confirmation that is shown once more: the `key` that it must have again. */
  key?: string;
}

export interface FlowState {
  v: typeof FLOW_VERSION;
  flow: string;
  place: Place;
  asked?: Asked;
  /** The trail of each confirmation that was read and answered on this dial. No bookmark holds these. */
  consents?: string[];
  /** The screen is a closing one, whose last page is still to be sent. */
  lastPageDue?: true;
  /** Where a process has several flows: which of them showed the screen. */
  shownBy?: string;
  /** Where a start screen that only routes led when the dialogue began, and where Home leads by now. */
  entry?: string;
  home?: string;
  /** With `resume`: the screens, less secrets, that such a start has routed to before any confirmation. */
  steps?: string[];
  /** A screen's name for each answer that it refused since it last accepted one. */
  refused?: string[];
  /** The screen is the offer to resume. */
  offering?: true;
  /** With `resume`: the bookmark's `code`, which is costly to make. */
  code?: string;
  /** With `resume`: the properties of the session that the flow wrote. */
  own?: string[];
  /** The secret screens that were passed. */
  passed?: ResumePoint[];
  /** A secret screen with `twice` whose first answer wrote to the session, until that screen is passed. */
  halfPassed?: string;
  /** While a resume asks for secrets again: the resume points that remain, this screen first. */
  ahead?: ResumePoint[];
  unresumable?: true;
}

export interface Bookmark {
  v: typeof FLOW_VERSION;
  /** The dialled code, concealed. */
  code?: string;
  entry?: string;
  steps?: string[];
  stops: ResumePoint[];
  refused?: string[];
}

export function placeAt(screen: string, trail?: string): Place {
  return { screen, history: [], trail };
}

/** The answered screens that a place knows of, oldest first. */
export function visitsOf({ earlier, history }: Place): Visit[] {
  return earlier ? [...earlier, ...history] : history;
}

/** Takes back what was written for an answer. */
export function undo(data: Data, { saved, cleared, changed = [] }: Visit): void {
  Object.assign(data, cleared);
  for (const { name, before } of saved ? [...changed, saved] : changed) {
    if (before === undefined) Reflect.deleteProperty(data, name);
    else data[name] = before;
  }
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isAbsentOr = (value: unknown, accepts: (item: unknown) => boolean): boolean =>
  value === undefined || isListOf(value, accepts);

const isVisit = (value: unknown): boolean =>
  isObject(value) && isText(value.screen) && isAbsentOr(value.changed, isObject);

function isPlace(value: unknown): boolean {
  return (
    isObject(value) &&
    isText(value.screen) &&
    isListOf(value.history, isVisit) &&
    isAbsentOr(value.earlier, isVisit)
  );
}

function isResumePoint(value: unknown): boolean {
  return isObject(value) && isPlace(value.place) && isObject(value.data);
}

/** Of any version. */
export function isBookmark(value: unknown): value is { v: unknown; stops: ResumePoint[] } {
  return (
    isObject(value) &&
    isListOf(value.stops, isResumePoint) &&
    [value.refused, value.steps].every((names) => isAbsentOr(names, isText))
  );
}

/** Of any version. */
export function isFlowState(value: unknown): value is { v?: unknown; flow: unknown } {
  return (
    isObject(value) &&
    isPlace(value.place) &&
    isAbsentOr(value.routes, isObject) &&
    [value.refused, value.own, value.consents, value.steps].every((names) => isAbsentOr(names, isText)) &&
    [value.passed, value.ahead].every((stops) => isAbsentOr(stops, isResumePoint))
  );
}
