// Decides whose an input is, and hands the hop to the part of the flow that it is for.
import type { Choice } from '../screen/choices.js';
import { withKey } from '../screen/keys.js';
import { judge } from './answer.js';
import { splitDialled } from './dial-string.js';
import type { FlowHop, Surroundings } from './flow-hop.js';
import { wayHolds } from './meaning.js';
import { arrive, followWay } from './move.js';
import { answerOffer, offer, OFFER_SCREEN } from './offer.js';
import { closeWith, enter, show, type Prompt } from './prompt.js';
import { readAnswer } from './reading.js';
import { bookmarkOf, watchSession } from './resume.js';
import { isSecretKind, isSensitive, kindOf, questionAt, type Flow } from './screens.js';
import { followShortcut } from './shortcuts.js';
import { FLOW_VERSION, isFlowState, placeAt, type Bookmark, type FlowState } from './state.js';
import { stateFromVersion1, wasTakenOver, type StateOfVersion1 } from './version-1.js';

/** A hop, and what the session knows of the screen before it. */
export interface Arrival {
  /** Undefined on a begin. */
  input: string | undefined;
  /** The wire joins answers with a star, so an input that holds one may be several. */
  joinsAnswers: boolean;
  /** What a flow last left with the session. */
  stored: unknown;
  /** The first page of the caller's last screen. */
  shown: string;
  /** Its choices. */
  choices: readonly Choice[];
  /** That screen was another middleware's. */
  foreign: boolean;
  /** A bookmark cannot bring back what a push was about. */
  pushed: boolean;
}

export interface Advanced {
  prompt: Prompt;
  state: FlowState;
  screen: string;
  /** Null erases the caller's bookmark, whichever dialogue left it. */
  bookmark: Bookmark | null | undefined;
}

function movesMoney<Req>(flow: Flow<Req>): boolean {
  return [...flow.screens].some(([name, screen]) => 'after' in screen || isSensitive(questionAt(flow, name)));
}

async function begin<Req>(hop: FlowHop<Req>, dialling: boolean): Promise<Prompt> {
  const { flow, state, around } = hop;
  await arrive(hop);
  state.entry = state.home;
  const resumes = flow.resumeMs !== undefined && !state.unresumable && questionAt(flow, state.place.screen);
  if (!dialling || splitDialled(around.dialled, flow.baseCodes)[1].length === 0)
    return resumes ? offer(hop) : enter(hop);
  if (resumes) hop.dropsBookmark = true;
  return followShortcut(hop);
}

/** Nothing of the app's reads the input unless it answers this flow's screen, as that screen was shown. */
async function answer<Req>(
  hop: FlowHop<Req>,
  input: string,
  { choices, foreign, joinsAnswers }: Arrival,
): Promise<Prompt> {
  const { flow, state, around } = hop;
  if (isSecretKind(state.asked?.kind)) around.markSecret();
  const mayHideLostStep =
    joinsAnswers && input.includes('*') && !withKey(input, choices) && !withKey(input, state.asked?.ways);
  if (mayHideLostStep && movesMoney(flow)) return closeWith(hop, 'expired');

  const question = questionAt(flow, state.place.screen);
  if (!question || !wayHolds(flow, state.place)) {
    state.offering = undefined;
    return followWay(hop, { key: '', to: 'home' }, around.message('restarted'));
  }
  if (state.offering) return foreign ? offer(hop, 'restarted') : answerOffer(hop, input, choices);
  if (foreign || state.asked?.kind !== kindOf(question)) return show(hop, around.message('restarted'));
  const reading = readAnswer(hop, question, input, choices);
  return reading.way ? followWay(hop, reading.way) : judge(hop, question, input, reading.choices);
}

/** Runs a flow for one hop. */
export async function advance<Req>(
  flow: Flow<Req>,
  around: Surroundings<Req>,
  arrival: Arrival,
): Promise<Advanced> {
  const { input, shown, pushed } = arrival;
  const stored =
    isFlowState(arrival.stored) && arrival.stored.flow === flow.name ? arrival.stored : undefined;
  const old = stored?.v === undefined ? (stored as StateOfVersion1 | undefined) : undefined;
  const current = stored?.v === FLOW_VERSION ? (stored as FlowState) : undefined;
  const continued = old ? stateFromVersion1(flow, old, shown, Object.keys(around.session)) : current;
  const state = continued ?? {
    v: FLOW_VERSION,
    flow: flow.name,
    place: placeAt(flow.start),
    unresumable: pushed || undefined,
  };
  state.place.trail ??= around.position;
  const hop: FlowHop<Req> = { flow, state, around };
  if (flow.resumeMs) watchSession(hop);

  let prompt: Prompt;
  if (old && (await wasTakenOver(hop, old))) prompt = closeWith(hop, 'expired');
  // Handlers before the flow may have had the first hops. Their last answer is not the flow's.
  else if (input === undefined || !continued) prompt = await begin(hop, input === undefined);
  else prompt = await answer(hop, input, arrival);

  const bookmark = flow.resumeMs && !prompt.closing && !state.offering ? bookmarkOf(hop) : undefined;
  const screen = state.offering ? OFFER_SCREEN : state.place.screen;
  return { prompt, state, screen, bookmark: bookmark ?? (hop.dropsBookmark && null) };
}
