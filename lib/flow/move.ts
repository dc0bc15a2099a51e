// How a dialogue gets from one screen to the next that shows something.
import type { FlowHop } from './flow-hop.js';
import { closeWith, show, type Prompt } from './prompt.js';
import { badFlow, compute, isRoute, questionAt, type Computed } from './screens.js';
import { placeAt, undo, type FlowState, type Visit, type Way } from './state.js';
import { isHome } from './ways.js';

const HISTORY_KEPT = 20;
const OFFSETS_KEPT = 10;

/** Where a `next` or a `goTo()` of the present screen leads. What a function names is held to `leadsTo`. */
export async function targetOf<Req>(
  { flow, state, around }: FlowHop<Req>,
  next: Computed<string, Req>,
): Promise<string> {
  const { screen } = state.place;
  const target = await compute(next, around.req);
  if (!flow.screens.has(target))
    throw badFlow(screen, 'has a next function or a goTo() that gave no screen name');
  if (typeof next === 'function' && flow.screens.get(screen)?.leadsTo?.includes(target) === false)
    throw badFlow(screen, `led to "${target}", which its leadsTo does not list`);
  return target;
}

/** Back undoes it, or the screen before would show data that is gone. */
function clear<Req>(hop: FlowHop<Req>, names: readonly string[]): void {
  const { session } = hop.around;
  const visit = hop.state.place.history.at(-1);
  hop.cleared = [...(hop.cleared ?? []), ...names];
  for (const name of names) {
    if (visit && session[name] !== undefined) visit.cleared = { [name]: session[name], ...visit.cleared };
    Reflect.deleteProperty(session, name);
  }
}

/** Enters the screen of `state.place`, and goes on through those that only route. */
export async function arrive<Req>(hop: FlowHop<Req>): Promise<void> {
  const { flow, state } = hop;
  const routes: string[] = [];
  for (;;) {
    const { screen: name, trail } = state.place;
    const screen = flow.screens.get(name);
    clear(hop, screen?.clears ?? []);
    if (name === flow.start) state.home = undefined;
    if (!isRoute(screen)) {
      if (routes.includes(flow.start) || name === flow.home) state.home = name;
      return;
    }
    if (routes.includes(name)) throw badFlow(name, `routes in a circle: ${[...routes, name].join(', ')}`);
    routes.push(name);
    const target = await targetOf(hop, screen.next);
    state.place = isHome(flow, state, target) ? placeAt(target, trail) : { ...state.place, screen: target };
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
  const { checkpoints } = flow;
  if (final || (isHome(flow, state, screen) && screen !== place.screen)) {
    const acted = final ? { screen: visit.screen, actions: visit.actions } : undefined;
    state.place = { screen, history: [], acted, checkpoints, trail };
    return arrive(hop);
  }
  const history = [...place.history, visit];
  // A resume must be able to go back to the last confirmation, however long ago it was.
  const confirmed = history.findLastIndex((earlier) => questionAt(flow, earlier.screen)?.confirm);
  const kept = Math.max(HISTORY_KEPT, confirmed < 0 ? 0 : history.length - confirmed);
  state.place = { screen, history: history.slice(-kept), acted: place.acted, checkpoints, trail };
  return arrive(hop);
}

function turnList({ place }: FlowState, { to, offset = 0 }: Way): void {
  const { offsets = [0] } = place;
  place.offsets = [...(to === 'more' ? offsets : offsets.slice(0, -2)), offset].slice(-OFFSETS_KEPT);
}

export async function followWay<Req>(hop: FlowHop<Req>, way: Way, notice?: string): Promise<Prompt> {
  const { flow, state, around } = hop;
  if (way.to === 'exit') return closeWith(hop, 'goodbye');
  if (way.to === 'more' || way.to === 'previous') {
    turnList(state, way);
    return show(hop);
  }
  const { history, acted, checkpoints } = state.place;
  const visit = way.to === 'back' ? history.at(-1) : undefined;
  if (visit) undo(around.session, visit);
  state.ahead = undefined;
  // Home is no way past a log-in: it leads to the flow's `home` only a caller who has been there.
  const home = notice === undefined && state.home === flow.home ? flow.home : undefined;
  state.place = visit
    ? { screen: visit.screen, history: history.slice(0, -1), acted, checkpoints, trail: around.position }
    : placeAt(home ?? flow.start, around.position);
  await arrive(hop);
  return show(hop, notice);
}
