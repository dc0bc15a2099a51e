// How a dialogue gets from one screen to the next that shows something.
import { digest } from '../digest.js';
import type { MessageName } from '../messages.js';
import {
  finishConfirmation,
  openConfirmations,
  sinceConfirmation,
  unansweredConfirmation,
  withoutHistory,
} from './confirmation.js';
import type { FlowHop } from './flow-hop.js';
import { isPlainMenu } from './graph.js';
import { closeWith, show, type Prompt } from './prompt.js';
import { badFlow, compute, isRoute, questionAt, type Computed } from './screens.js';
import { placeAt, type FlowState, type Visit, type NavigationKey } from './state.js';
import { isHome } from './navigation.js';
import { libraryText } from './trace.js';
import { deleteOwnData, undoWrites } from './writes.js';

const HISTORY_KEPT = 20;
const OFFSETS_KEPT = 10;

/** Where a `next` or a `goTo()` of the present screen leads. What a function names is held to `leadsTo`. */
export async function targetOf<Req>(
  { flow, state, ctx }: FlowHop<Req>,
  next: Computed<string, Req>,
): Promise<string> {
  const { screen } = state.place;
  const target = await compute(next, ctx.req);
  if (!flow.screens.has(target))
    throw badFlow(screen, 'has a next function or a goTo() that gave no screen name');
  if (typeof next === 'function' && flow.screens.get(screen)?.leadsTo?.includes(target) === false)
    throw badFlow(screen, `led to "${target}", which its leadsTo does not list`);
  return target;
}

/** Back undoes it, or the screen before would show data that is gone. */
function clear<Req>(hop: FlowHop<Req>, names: readonly string[]): void {
  const { session } = hop.ctx;
  const visit = hop.state.place.history.at(-1);
  hop.cleared = [...(hop.cleared ?? []), ...names];
  for (const name of names) {
    if (visit && session[name] !== undefined) visit.cleared = { [name]: session[name], ...visit.cleared };
    Reflect.deleteProperty(session, name);
  }
}

/**
 * A start screen may route to each step of a payment in turn, so passing through it does not bring the caller home.
 * Only the first of those steps does, and any step from before the confirmation leaves that confirmation behind.
 */
function noteArrival<Req>({ flow, state }: FlowHop<Req>, routedByStart: boolean): void {
  const { screen } = state.place;
  if (routedByStart || screen === flow.home) state.home = screen;
  const { steps = [] } = state;
  if ([flow.start, flow.home, state.entry, steps[0]].includes(screen))
    state.place = { ...state.place, earlier: undefined };
  if (!routedByStart || !flow.resumeMs || questionAt(flow, screen)?.secret) return;
  if (steps.includes(screen)) finishConfirmation(flow, state.place);
  else if (sinceConfirmation(flow, state.place).length === 0) state.steps = [...steps, screen];
}

/** Enters the screen of `state.place`, and goes on through those that only route. */
export async function arrive<Req>(hop: FlowHop<Req>): Promise<void> {
  const { flow, state } = hop;
  const routes: string[] = [];
  for (;;) {
    const { screen: name } = state.place;
    const screen = flow.screens.get(name);
    clear(hop, screen?.clears ?? []);
    if (name === flow.start) state.home = undefined;
    if (!isRoute(screen)) return noteArrival(hop, routes.includes(flow.start));
    if (routes.includes(name)) throw badFlow(name, `routes in a circle: ${[...routes, name].join(', ')}`);
    routes.push(name);
    const target = await targetOf(hop, screen.next);
    state.place = isHome(flow, state, target)
      ? withoutHistory(flow, state.place, target)
      : { ...state.place, screen: target };
  }
}

/** Leaves the answered screen. Back does not cross a `final` visit, such as one that ran an action. */
export function moveOn<Req>(
  hop: FlowHop<Req>,
  visit: Visit,
  screen: string,
  final: boolean,
  trail: string,
): Promise<void> {
  const { flow, state } = hop;
  const { place } = state;
  const { earlier, acted } = place;
  const next = {
    screen,
    history: [...place.history, visit],
    earlier,
    acted,
    checkpoints: flow.checkpoints,
    trail,
  };
  if (final || (isHome(flow, state, screen) && screen !== place.screen)) {
    state.place = withoutHistory(flow, next, screen);
    if (final) state.place.acted = { screen: visit.screen, actions: visit.actions };
  } else {
    // The last confirmation is kept, however long ago it was.
    const kept = Math.max(HISTORY_KEPT, sinceConfirmation(flow, next).length);
    state.place = { ...next, history: next.history.slice(-kept) };
  }
  return arrive(hop);
}

function turnList({ place }: FlowState, { to, offset = 0 }: NavigationKey): void {
  const { offsets = [0] } = place;
  place.offsets = [...(to === 'more' ? offsets : offsets.slice(0, -2)), offset].slice(-OFFSETS_KEPT);
}

/**
 * A start screen that routes may lead past a confirmation that was shown again, because the session still holds
 * its first answer. The confirmation then stays on the path without a consent, so it is shown before any effect.
 */
function keepUnanswered<Req>(hop: FlowHop<Req>, screen: string): void {
  const { flow, state, ctx } = hop;
  const { place } = state;
  if (!place.earlier || place.screen === screen || isPlainMenu(questionAt(flow, place.screen))) return;
  const visit: Visit = { screen, trail: digest([ctx.position, screen]), unanswered: true };
  const pastIt = { ...place, earlier: [...place.earlier, visit] };
  if (openConfirmations(flow, pastIt).length === 0) return;
  state.place = pastIt;
  // An answer that was dropped may have been Cancel.
  state.unresumable = hop.dropsBookmark = true;
}

async function goHome<Req>(hop: FlowHop<Req>, screen: string, notice?: string): Promise<Prompt> {
  const { flow, state, ctx } = hop;
  // Leaving a resume half-way discards the bookmark, and so the answers that it restored.
  if (state.ahead) deleteOwnData(hop);
  state.ahead = undefined;
  const unanswered = unansweredConfirmation(flow, state.place);
  finishConfirmation(flow, state.place);
  state.place = withoutHistory(flow, state.place, screen, ctx.position);
  await arrive(hop);
  if (unanswered !== undefined) keepUnanswered(hop, unanswered);
  return show(hop, notice);
}

/** Shows the first screen under a notice. */
export function restart<Req>(hop: FlowHop<Req>, notice: MessageName = 'restarted'): Promise<Prompt> {
  const { flow, state } = hop;
  state.offering = state.lastPageDue = undefined;
  return goHome(hop, flow.start, libraryText(hop, notice));
}

/** The same without the answers so far, which a resume may have restored, and so without their confirmation. */
export function startAgain<Req>(hop: FlowHop<Req>): Promise<Prompt> {
  // What this hop's answer has saved must go too.
  hop.rollBack?.();
  deleteOwnData(hop);
  if (hop.state.own) hop.state.place = placeAt(hop.flow.start);
  return restart(hop, 'cannotContinue');
}

export async function navigate<Req>(hop: FlowHop<Req>, key: NavigationKey): Promise<Prompt> {
  const { flow, state, ctx } = hop;
  hop.trace.answer = key.key;
  if (key.to === 'exit') return closeWith(hop, 'goodbye');
  if (key.to === 'more' || key.to === 'previous') {
    turnList(state, key);
    return show(hop);
  }
  const { history, earlier, acted, checkpoints } = state.place;
  const visit = key.to === 'back' ? history.at(-1) : undefined;
  // Home does not skip a log-in: it leads to the flow's `home` only a caller who has been there.
  if (!visit) return goHome(hop, (state.home === flow.home && flow.home) || flow.start);
  undoWrites(hop, [visit]);
  const { screen } = visit;
  state.place = { screen, history: history.slice(0, -1), earlier, acted, checkpoints, trail: ctx.position };
  await arrive(hop);
  return show(hop);
}
