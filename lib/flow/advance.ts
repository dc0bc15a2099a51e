// Decides which screen an input answers, and hands the hop to the part of the flow that it is for.
import { digest } from '../digest.js';
import type { Choice } from '../screen/choices.js';
import { withKey } from '../screen/keys.js';
import { handleAnswer } from './answer.js';
import { takeConsent } from './consent.js';
import { splitDialled } from '../dial-string.js';
import { checkEffectOf } from './effects.js';
import type { FlowContext, FlowHop } from './flow-hop.js';
import { arrive, navigate, restart } from './move.js';
import { OFFER_SCREEN } from './names.js';
import { answerOffer, offer } from './offer.js';
import { isPathUnchanged, withPath } from './path.js';
import { closeWith, enter, fitsOnePage, show, showLastPage, type Prompt } from './prompt.js';
import { readAnswer } from './reading.js';
import { bookmarkOf, checkHalfPassedSecret, forgetPaymentSecrets } from './resume.js';
import { hasEffect, isSecretKind, kindOf, navigationKeys, questionAt, type Flow } from './screens.js';
import { followShortcut } from './shortcuts.js';
import { FLOW_VERSION, isFlowState, placeAt, type Bookmark, type FlowState } from './state.js';
import { DEPLOY_CAUSE, libraryText, type Trace } from './trace.js';
import { stateFromVersion1, wasTakenOver, type StateOfVersion1 } from './version-1.js';
import { upgradePlace } from './without-path.js';
import { noteWrites, savePoint, snapshotOf } from './writes.js';

/** A hop, and what the session knows of the screen before it. */
export interface FlowInput {
  /** Undefined on a begin. */
  input: string | undefined;
  /** The hop is the first, and no other code has used the answers in its dial string. */
  isDial: boolean;
  /** The wire joins answers with a star, so an input that holds one may be several. */
  joinsAnswers: boolean;
  /** What a flow last left with the session. */
  stored: unknown;
  /** The caller's last screen. */
  pages: readonly string[];
  choices: readonly Choice[];
  shownByOtherMiddleware: boolean;
  /** A bookmark cannot bring back what a push was about. */
  pushed: boolean;
  /** For the state's field of this name. */
  shownBy: string | undefined;
}

export interface FlowOutput {
  prompt: Prompt;
  state: FlowState;
  /** Null erases the caller's bookmark, whichever dialogue left it. */
  bookmark: Bookmark | null | undefined;
}

/** One hop of a flow, ready to run. */
export interface FlowRun {
  /** The name of the screen that the dialogue is on by now. An error's report needs it too. */
  screen: () => string;
  trace: Trace;
  advance(): Promise<FlowOutput>;
}

const OTHER_SCREEN_CAUSE = 'Other middleware showed the last screen, so the flow did not use its answer';

async function begin<Req>(hop: FlowHop<Req>, dialling: boolean): Promise<Prompt> {
  const { flow, state, ctx } = hop;
  await arrive(hop);
  state.entry = state.home;
  const resumes = flow.resumeMs !== undefined && !state.unresumable && questionAt(flow, state.place.screen);
  if (!dialling || splitDialled(ctx.dialled, flow.baseCodes)[1].length === 0)
    return resumes ? offer(hop) : enter(hop);
  if (resumes) hop.dropsBookmark = true;
  return followShortcut(hop);
}

/** Whether the input may be several answers, because the store has lost the steps between them. */
function mayHideLostSteps<Req>({ flow, state }: FlowHop<Req>, input: string, from: FlowInput): boolean {
  if (!from.joinsAnswers || !input.includes('*')) return false;
  if (withKey(input, from.choices) ?? withKey(input, state.asked?.ways)) return false;
  return flow.secretScreens.length > 0 || [...flow.screens.values()].some(hasEffect);
}

/** If steps were lost, giving the same answers again makes the same idempotency key. After Back or Home it would not. */
function askWithoutStar<Req>(hop: FlowHop<Req>, input: string): Prompt | Promise<Prompt> {
  const keys = navigationKeys(hop.flow);
  hop.ctx.markSecret();
  hop.ctx.setRequestInput({});
  if (hop.state.offering || input.split('*').some((part) => keys.includes(part.trim())))
    return closeWith(hop, 'expired', 'The input may be several answers, with a request lost between them');
  return show(hop, libraryText(hop, 'noStar'));
}

/** Nothing of the app's reads the input unless it answers this flow's screen, as that screen was shown. */
async function answer<Req>(hop: FlowHop<Req>, input: string, from: FlowInput): Promise<Prompt> {
  const { flow, state, ctx } = hop;
  const { choices, pages, shownByOtherMiddleware } = from;
  const question = questionAt(flow, state.place.screen);
  if (isSecretKind(state.asked?.kind)) {
    hop.secretInput = true;
    ctx.markSecret(state.asked?.first !== undefined);
  }
  if (state.ahead) hop.onlyUnlocks = true;
  if (!isPathUnchanged(flow, state.place) || !question !== (state.lastPageDue === true)) return restart(hop);
  if (mayHideLostSteps(hop, input, from)) return askWithoutStar(hop, input);
  if (!question) {
    if (shownByOtherMiddleware || !withKey(input, [{ key: ctx.pageKeys.more }])) return show(hop);
    hop.trace.answer = ctx.pageKeys.more;
    ctx.setRequestInput({}, digest([state.place.trail, state.place.screen]));
    return showLastPage(hop);
  }
  if (state.offering)
    return shownByOtherMiddleware ? offer(hop, 'restarted') : answerOffer(hop, input, choices);
  if (shownByOtherMiddleware || state.asked?.kind !== kindOf(question))
    return show(
      hop,
      libraryText(hop, 'restarted', shownByOtherMiddleware ? OTHER_SCREEN_CAUSE : DEPLOY_CAUSE),
    );

  const reading = readAnswer(hop, question, input, choices);
  if (reading.navigation) return navigate(hop, reading.navigation);
  const afresh = question.confirm && (await takeConsent(hop, question, reading.choices ?? [], pages));
  return afresh || handleAnswer(hop, question, input, reading.choices);
}

function newState<Req>(flow: Flow<Req>, pushed: boolean): FlowState {
  const place = placeAt(flow.start);
  return { v: FLOW_VERSION, flow: flow.name, place, own: [], unresumable: pushed || undefined };
}

/** Brings a stored state in line with today's format and options. */
function upgrade<Req>(flow: Flow<Req>, state: FlowState): void {
  state.place = upgradePlace(flow, state.place, state);
  state.ahead &&= state.ahead.map((point) => ({ ...point, place: upgradePlace(flow, point.place, state) }));
  // A deploy has turned `resume` on, so nobody noted which secrets this dialogue passed.
  if (flow.resumeMs && !state.own && !state.offering) state.unresumable = true;
}

async function finish<Req>(hop: FlowHop<Req>, shown: Prompt, before: FlowState): Promise<FlowOutput> {
  const { flow, state } = hop;
  const prompt = await checkEffectOf(hop, shown);
  if (prompt.closing) return { prompt, state, bookmark: hop.dropsBookmark && null };
  if (hop.hasResumed && !prompt.mustRead && !fitsOnePage(hop, prompt))
    prompt.lastRead = await hop.ctx.readPageNote();
  forgetPaymentSecrets(hop, before);
  checkHalfPassedSecret(hop);
  noteWrites(hop);
  state.place = withPath(flow, state.place);
  const bookmark = flow.resumeMs && !state.offering ? bookmarkOf(hop) : undefined;
  return { prompt, state, bookmark: bookmark ?? (hop.dropsBookmark && null) };
}

export function flowRun<Req>(flow: Flow<Req>, ctx: FlowContext<Req>, from: FlowInput): FlowRun {
  const { input, pages, pushed } = from;
  const stored = isFlowState(from.stored) && from.stored.flow === flow.name ? from.stored : undefined;
  const old = stored?.v === undefined ? (stored as StateOfVersion1 | undefined) : undefined;
  const current = stored?.v === FLOW_VERSION ? (stored as FlowState) : undefined;
  const continued =
    input === undefined
      ? undefined
      : old
        ? stateFromVersion1(flow, old, pages[0] ?? '', Object.keys(ctx.session))
        : current;
  if (continued) upgrade(flow, continued);
  const state = continued ?? newState(flow, pushed);
  state.own = flow.resumeMs ? (state.own ?? []) : undefined;
  state.shownBy = from.shownBy;
  state.place.trail ??= ctx.position;
  const before = { ...state };
  const trace: Trace = { baseCodes: flow.baseCodes };
  const hop: FlowHop<Req> = { flow, state, ctx, trace, snapshot: snapshotOf(ctx.session) };
  hop.rollBack = savePoint(hop);

  async function nextPrompt(): Promise<Prompt> {
    if (old && (await wasTakenOver(hop, old)))
      return closeWith(hop, 'expired', 'A later dial of this caller has continued the dialogue');
    if (input !== undefined && !continued)
      trace.cause = 'The last screen was not of this flow, so the flow began without using its answer';
    // Handlers before the flow may have had the first hops. Their last answer is not the flow's.
    return input === undefined || !continued ? begin(hop, from.isDial) : answer(hop, input, from);
  }
  return {
    screen: () => (state.offering ? OFFER_SCREEN : state.place.screen),
    trace,
    advance: async () => finish(hop, await nextPrompt(), before),
  };
}
