// The last `confirm` screen that the caller has passed since they were last home.
import { distanceTo, MENU_DISTANCE, pastFixedRoutes, targetsOf } from './graph.js';
import { withPath } from './path.js';
import { fixedChoices, isMenu, nextsOf, questionAt, type Flow } from './screens.js';
import { visitsOf, type Place, type Visit } from './state.js';

/** That confirmation, and then each screen that was answered after it. Empty if there is none. */
export function sinceConfirmation<Req>(flow: Flow<Req>, place: Place): Visit[] {
  const visits = visitsOf(place);
  const index = visits.findLastIndex(({ screen, done }) => done ?? questionAt(flow, screen)?.confirm);
  return index < 0 ? [] : visits.slice(index);
}

/** Marks it as paid or abandoned, so that a resume never shows it again. */
export function finishConfirmation<Req>(flow: Flow<Req>, place: Place): void {
  const [confirmation] = sinceConfirmation(flow, place);
  if (!confirmation) return;
  confirmation.done = true;
  confirmation.key = undefined;
}

/** A place from which Back leads nowhere. It still knows the confirmation that was passed on the way to `from`. */
export function withoutHistory<Req>(flow: Flow<Req>, from: Place, screen: string, trail = from.trail): Place {
  const visits = sinceConfirmation(flow, from);
  const [first] = visits;
  const earlier =
    first?.done && !first.key ? [{ screen: first.screen, trail: first.trail, done: first.done }] : visits;
  return { screen, history: [], earlier: first && earlier, checkpoints: flow.checkpoints, trail };
}

/**
 * Nothing marks a choice as Cancel. It is told by leading further from a PIN or a payment than another choice
 * does. A wrong guess changes only what a resume shows: no effect starts without a consent.
 */
function ledAway<Req>(flow: Flow<Req>, { screen }: Visit, to: string): boolean {
  const question = questionAt(flow, screen);
  if (!question || !isMenu(question) || fixedChoices(question).length === 1) return false;
  const paysAtOnce = fixedChoices(question).some(({ action }) => action);
  const nearest = paysAtOnce ? 0 : distanceTo(flow, targetsOf(flow, screen));
  // Where a function picks the next screen, the nearest one may be out of reach. Only a menu then counts as away.
  const isFixed = nextsOf(question).every((next) => typeof pastFixedRoutes(flow, next) === 'string');
  return distanceTo(flow, [to]) > nearest + (isFixed ? 0 : MENU_DISTANCE - 1);
}

/** As `sinceConfirmation`, but empty unless that confirmation was accepted and is still unpaid. */
export function sinceOpenConfirmation<Req>(flow: Flow<Req>, place: Place): Visit[] {
  const visits = sinceConfirmation(flow, place);
  const [confirmation, next = place] = visits;
  if (!confirmation || confirmation.done) return [];
  const isEarlierScreen =
    !questionAt(flow, next.screen)?.secret &&
    visitsOf(place)
      .slice(0, -visits.length)
      .some(({ screen }) => screen === next.screen);
  return isEarlierScreen || ledAway(flow, confirmation, next.screen) ? [] : visits;
}

/** The place that the caller was at when they were shown this confirmation. */
export function placeOfConfirmation<Req>(flow: Flow<Req>, place: Place, confirmation: Visit): Place {
  const { history, earlier, acted, checkpoints } = place;
  const index = history.indexOf(confirmation);
  const before = index < 0 ? { history: [] } : { history: history.slice(0, index), earlier, acted };
  return withPath(flow, { screen: confirmation.screen, trail: confirmation.trail, checkpoints, ...before });
}
