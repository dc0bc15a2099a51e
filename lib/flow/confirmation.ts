// The confirmations of the payment that the caller is making: the last `confirm` screen that they have passed
// since they were home, and any that led up to it.
import {
  distanceTo,
  isPlainMenu,
  leadsWithoutMenu,
  MENU_DISTANCE,
  pastFixedRoutes,
  targetsOf,
} from './graph.js';
import { withPath } from './path.js';
import { fixedChoices, isMenu, nextsOf, questionAt, type Flow } from './screens.js';
import { visitsOf, type Place, type Visit } from './state.js';

function isConfirmation<Req>(flow: Flow<Req>, { screen, done }: Visit): boolean {
  return done ?? questionAt(flow, screen)?.confirm === true;
}

/**
 * Nothing marks a choice as Cancel. It is told by leading further from a PIN or a payment than another choice
 * does. A wrong guess about the last confirmation changes only what a resume shows.
 */
function ledAway<Req>(flow: Flow<Req>, { screen }: Visit, to: string): boolean {
  const question = questionAt(flow, screen);
  if (!question || !isMenu(question) || fixedChoices(question).length === 1) return false;
  const distanceFrom = (screens: string[]): number => distanceTo(flow, screens, { confirmationsBut: screen });
  const paysAtOnce = fixedChoices(question).some(({ action }) => action);
  const nearest = paysAtOnce ? 0 : distanceFrom(targetsOf(flow, screen));
  // Where a function picks the next screen, the nearest one may be out of reach. Only a menu then counts as away.
  const isFixed = nextsOf(question).every((next) => typeof pastFixedRoutes(flow, next) === 'string');
  const distance = distanceFrom([to]);
  if (distance <= nearest + (isFixed ? 0 : MENU_DISTANCE - 1)) return false;
  // The nearest PIN may lie behind "Change payee", so a few more questions alone do not make a choice Cancel.
  const passesMoreMenus = Math.floor(distance / MENU_DISTANCE) > Math.floor(nearest / MENU_DISTANCE);
  return paysAtOnce || passesMoreMenus || leadsWithoutMenu(flow, to, screen);
}

/** The first of those confirmations, and each screen that was answered after it. Empty if there is none. */
export function sinceConfirmation<Req>(flow: Flow<Req>, place: Place): Visit[] {
  const visits = visitsOf(place);
  let since: Visit[] = [];
  for (const [index, visit] of [...visits.entries()].reverse()) {
    // A menu starts something new, and so does a confirmation that comes round again.
    if (since.length > 0 && isPlainMenu(questionAt(flow, visit.screen))) break;
    if (!isConfirmation(flow, visit)) continue;
    if (since.some(({ screen }) => screen === visit.screen)) break;
    if (since.length > 0 && !visit.done && ledAway(flow, visit, visits[index + 1]?.screen ?? '')) break;
    since = visits.slice(index);
  }
  return since;
}

export function confirmationsAt<Req>(flow: Flow<Req>, place: Place): Visit[] {
  return sinceConfirmation(flow, place).filter((visit) => isConfirmation(flow, visit));
}

/** The place as if its screen had been answered, where that screen is a confirmation. */
export function withOwnConfirmation<Req>(flow: Flow<Req>, place: Place): Place {
  const { screen, trail, history } = place;
  return questionAt(flow, screen)?.confirm ? { ...place, history: [...history, { screen, trail }] } : place;
}

/** Marks them as paid or abandoned, so that a resume never shows them again. */
export function finishConfirmation<Req>(flow: Flow<Req>, place: Place): void {
  for (const confirmation of confirmationsAt(flow, place))
    Object.assign(confirmation, { done: true, key: undefined });
}

/** A place from which Back leads nowhere. It still knows the confirmations that were passed on the way to `from`. */
export function withoutHistory<Req>(flow: Flow<Req>, from: Place, screen: string, trail = from.trail): Place {
  const confirmations = confirmationsAt(flow, from);
  // The answers are kept only while a resume may have to undo them.
  const earlier = confirmations.every(({ done, key }) => done && !key)
    ? confirmations.map((visit): Visit => ({ screen: visit.screen, trail: visit.trail, done: true }))
    : sinceConfirmation(flow, from);
  return {
    screen,
    history: [],
    earlier: earlier.length > 0 ? earlier : undefined,
    checkpoints: flow.checkpoints,
    trail,
  };
}

/** Those confirmations, if they were accepted and are still unpaid. Otherwise none. */
export function openConfirmations<Req>(flow: Flow<Req>, place: Place): Visit[] {
  const confirmations = confirmationsAt(flow, withOwnConfirmation(flow, place));
  const last = confirmations.at(-1);
  if (!last || confirmations.some(({ done }) => done)) return [];
  const visits = visitsOf(place);
  const index = visits.indexOf(last);
  if (index < 0) return confirmations.slice(0, -1);
  const { screen: next } = visits[index + 1] ?? place;
  const wentBack =
    !questionAt(flow, next)?.secret && visits.slice(0, index).some(({ screen }) => screen === next);
  return wentBack || ledAway(flow, last, next) ? [] : confirmations;
}

/** The name of a confirmation that was shown a second time, and has not been answered since. */
export function unansweredConfirmation<Req>(flow: Flow<Req>, place: Place): string | undefined {
  return confirmationsAt(flow, place).find(
    ({ screen, unanswered, done }) => screen === place.screen || (unanswered && !done),
  )?.screen;
}

/** The place that the caller was at when they were shown this confirmation, and the answers since then. */
export function backTo<Req>(flow: Flow<Req>, place: Place, confirmation: Visit): [Place, Visit[]] {
  const { history, earlier = [], acted, checkpoints } = place;
  const visits = visitsOf(place);
  const index = visits.indexOf(confirmation);
  const before =
    index < earlier.length
      ? { history: [], earlier: earlier.slice(0, index) }
      : { history: history.slice(0, index - earlier.length), earlier: place.earlier, acted };
  const { screen, trail } = confirmation;
  return [withPath(flow, { screen, trail, checkpoints, ...before }), visits.slice(index)];
}
