// Sessions store all of this, so its fields are part of the record format.
import { isListOf, isObject } from '../options.js';

export type Data = Record<string, unknown>;

/** An answered screen, and what Back restores. */
export interface Visit {
  screen: string;
  saved?: { name: string; before?: unknown };
}

export interface Place {
  screen: string;
  /** Since the last action, oldest first. */
  history: Visit[];
  /** Answers refused on this screen. */
  attempts: number;
}

/** What a shown choice means. */
export interface Route {
  key: string;
  next?: string;
  /** Its place in a fixed list, if it has functions, which cannot be stored. */
  index?: number;
}

/** A place that a resume goes through, with the session's data as it was there. */
export interface Stop {
  place: Place;
  data: Data;
  /** For a secret screen: where its answer led. */
  next?: string;
}

export interface FlowState {
  flow: string;
  place: Place;
  /** Present on a screen with choices. */
  routes?: Route[];
  /** The screen is the offer to resume. */
  offering?: true;
  /** The secret screens that were passed. */
  passed?: Stop[];
  /** While a resume asks for secrets again: the stops that remain, this screen first. */
  ahead?: Stop[];
  unresumable?: true;
  /** The caller may have a bookmark in the store. */
  bookmarked?: true;
}

export function placeAt(screen: string): Place {
  return { screen, history: [], attempts: 0 };
}

function isPlace(value: unknown): boolean {
  return (
    isObject(value) &&
    typeof value.screen === 'string' &&
    typeof value.attempts === 'number' &&
    isListOf(value.history, (visit) => isObject(visit) && typeof visit.screen === 'string')
  );
}

export function isStops(value: unknown): value is Stop[] {
  return isListOf(value, (stop) => isObject(stop) && isPlace(stop.place) && isObject(stop.data));
}

export function isFlowState(value: unknown): value is FlowState {
  return (
    isObject(value) &&
    isPlace(value.place) &&
    (value.routes === undefined || isListOf(value.routes, isObject)) &&
    [value.passed, value.ahead].every((stops) => stops === undefined || isStops(stops))
  );
}
