// Sessions store all of this, so its fields are part of the record format.
import { isListOf, isObject } from '../options.js';

export const FLOW_VERSION = 2;

export type Data = Record<string, unknown>;

/** An answered screen, and what Back restores. */
export interface Visit {
  screen: string;
  saved?: { name: string; before?: unknown };
  /** What the next screen's `clears` removed. */
  cleared?: Data;
  /** It was left by a `goTo()`. */
  jumped?: true;
  /** How many actions the screen had. */
  actions?: number;
  /** On a `confirm` screen: the trail that led to it. */
  trail?: string;
}

export interface Place {
  screen: string;
  /** Since the last action, oldest first. */
  history: Visit[];
  /** The screen of that action. */
  acted?: Visit;
  /** The flow's `checkpoints` when this way was last found to hold. */
  checkpoints?: string;
  /** A digest of the answers that led here, from which idempotency keys are made. */
  trail?: string;
  /** On a `list`: where its latest pages start, this one last. */
  offsets?: number[];
}

export interface Way {
  key: string;
  to: 'back' | 'home' | 'exit' | 'more' | 'previous';
  /** Where `more` or `previous` leads. */
  offset?: number;
}

/** What the caller's screen meant when it was shown. */
export interface Asked {
  kind: string;
  ways?: Way[];
  /** With `twice`: the first answer, concealed. */
  first?: string;
  /** For a computed list: the choices that name their own next screen. */
  routes?: { key: string; next?: string }[];
  /** With `routes`: the flow's `checkpoints` when they were computed. */
  checkpoints?: string;
}

/** A place that a resume goes through, with what the flow had put in the session there. */
export interface Stop {
  place: Place;
  data: Data;
  /** Of the last stop: the screen that Home led to. */
  home?: string;
  /** For a secret screen: where its answer led. */
  next?: string;
}

export interface FlowState {
  v: typeof FLOW_VERSION;
  flow: string;
  place: Place;
  asked?: Asked;
  /** Where a start screen that only routes led when the dialogue began, and where Home leads by now. */
  entry?: string;
  home?: string;
  /** A screen's name for each answer that it refused since it last accepted one. */
  refused?: string[];
  /** The screen is the offer to resume. */
  offering?: true;
  /** With `resume`: the bookmark's `code`, which is costly to make. */
  code?: string;
  /** With `resume`: the properties of the session that the flow wrote. */
  own?: string[];
  /** The secret screens that were passed. */
  passed?: Stop[];
  /** While a resume asks for secrets again: the stops that remain, this screen first. */
  ahead?: Stop[];
  unresumable?: true;
}

export interface Bookmark {
  v: typeof FLOW_VERSION;
  /** The dialled code, concealed. */
  code?: string;
  entry?: string;
  stops: Stop[];
  refused?: string[];
}

export function placeAt(screen: string, trail?: string): Place {
  return { screen, history: [], trail };
}

/** Takes back what an answer saved. */
export function undo(data: Data, { saved, cleared }: Visit): void {
  Object.assign(data, cleared);
  if (saved) data[saved.name] = saved.before;
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isVisit = (value: unknown): boolean => isObject(value) && isText(value.screen);
const isAbsentOr = (value: unknown, accepts: (item: unknown) => boolean): boolean =>
  value === undefined || isListOf(value, accepts);

function isPlace(value: unknown): boolean {
  return isObject(value) && isText(value.screen) && isListOf(value.history, isVisit);
}

function isStop(value: unknown): boolean {
  return isObject(value) && isPlace(value.place) && isObject(value.data);
}

/** Of any version. */
export function isBookmark(value: unknown): value is { v: unknown; stops: Stop[] } {
  return isObject(value) && isListOf(value.stops, isStop) && isAbsentOr(value.refused, isText);
}

/** Of any version. */
export function isFlowState(value: unknown): value is { v?: unknown; flow: unknown } {
  return (
    isObject(value) &&
    isPlace(value.place) &&
    isAbsentOr(value.routes, isObject) &&
    [value.refused, value.own].every((names) => isAbsentOr(names, isText)) &&
    [value.passed, value.ahead].every((stops) => isAbsentOr(stops, isStop))
  );
}
