// Opens flow states and bookmarks of format 1. What they did not record is taken from today's flow.
import type { FlowHop } from './flow-hop.js';
import { actionsOn, isComputed, isMenu, kindOf, questionAt, type Flow, type Question } from './screens.js';
import {
  FLOW_VERSION,
  isBookmark,
  type Asked,
  type Bookmark,
  type FlowState,
  type Place,
  type ResumePoint,
} from './state.js';
import { exitKeysOn } from './navigation.js';

export interface StateOfVersion1 extends Omit<FlowState, 'v'> {
  /** Present on a screen with choices. `index` marks a fixed choice with functions. */
  routes?: { key: string; next?: string; index?: number }[];
  bookmarked?: true;
}

/** How much of a fixed text is looked for. A page may end after it. */
const LETTERS_COMPARED = 24;

const lettersOf = (text: string): string => text.normalize('NFD').replace(/[^a-z\d]/gi, '');

function refusalsAt({ screen, attempts }: Place & { attempts?: number }): string[] {
  return Array.from({ length: attempts ?? 0 }, () => screen);
}

function placeFrom<Req>(flow: Flow<Req>, { screen, history }: Place): Place {
  const counted = history.map((visit) => ({ ...visit, actions: actionsOn(questionAt(flow, visit.screen)) }));
  return { screen, history: counted };
}

function stopsFrom<Req>(flow: Flow<Req>, stops: ResumePoint[]): ResumePoint[] {
  return stops.map((stop) => ({ ...stop, place: placeFrom(flow, stop.place) }));
}

/** Undefined where the stored screen is plainly not today's question. */
function askedFrom<Req>(
  flow: Flow<Req>,
  question: Question<string, Req>,
  { place, routes }: StateOfVersion1,
  shown: string,
): Asked | undefined {
  const { text } = question;
  const computed = isComputed(question);
  if (isMenu(question) === !routes || (computed && routes?.some(({ index }) => index !== undefined)))
    return undefined;
  if (typeof text === 'string' && !lettersOf(shown).includes(lettersOf(text).slice(0, LETTERS_COMPARED)))
    return undefined;
  const ways = exitKeysOn({ ...flow, exitKey: false }, question, { place }, routes);
  return { kind: kindOf(question), ways, routes: computed ? routes : undefined };
}

export function stateFromVersion1<Req>(
  flow: Flow<Req>,
  old: StateOfVersion1,
  shown: string,
  sessionNames: string[],
): FlowState {
  const question = questionAt(flow, old.place.screen);
  return {
    v: FLOW_VERSION,
    flow: old.flow,
    place: placeFrom(flow, old.place),
    asked: question && askedFrom(flow, question, old, shown),
    refused: old.offering ? undefined : refusalsAt(old.place),
    offering: old.offering,
    own: old.bookmarked || old.passed ? sessionNames : undefined,
    passed: old.passed && stopsFrom(flow, old.passed),
    ahead: old.ahead && stopsFrom(flow, old.ahead),
    unresumable: old.unresumable,
  };
}

export function bookmarkFromVersion1<Req>(flow: Flow<Req>, stops: ResumePoint[]): Bookmark {
  const refused = stops.flatMap(({ place }) => refusalsAt(place));
  return { v: FLOW_VERSION, stops: stopsFrom(flow, stops), refused };
}

/**
 * A bookmark of format 1 names no owner, so a resume cannot close its dialogue. That dialogue takes the
 * bookmark itself, and has been continued elsewhere if it is gone.
 */
export async function wasTakenOver<Req>({ flow, ctx }: FlowHop<Req>, old: StateOfVersion1): Promise<boolean> {
  const atStart = old.place.screen === flow.start && old.place.history.length === 0 && !old.ahead;
  if (!flow.resumeMs || !old.bookmarked || old.offering || old.unresumable || atStart) return false;
  return (await ctx.takeBookmark((stored) => isBookmark(stored) && stored.v === 1)) === undefined;
}
