// What a flow's definition says about where its screens lead, without running any function.
import {
  actionsOn,
  fixedChoices,
  hasEffect,
  isComputed,
  isMenu,
  isRoute,
  nextsOf,
  questionAt,
  type Computed,
  type Flow,
  type FlowScreen,
  type Question,
} from './screens.js';

/** A menu that saves nothing starts something new, so it counts for more than a few questions. */
export const MENU_DISTANCE = 10;

/** Where a `next` ends up, past the screens that always route one way. */
export function pastFixedRoutes<Req>(flow: Flow<Req>, next: Computed<string, Req>): Computed<string, Req> {
  const screen = typeof next === 'string' ? flow.screens.get(next) : undefined;
  return isRoute(screen) ? pastFixedRoutes(flow, screen.next) : next;
}

/** Whether the screen computes where it leads, and has no `leadsTo`. */
export function isUndeclared<Req>(screen: FlowScreen<string, Req> | undefined): boolean {
  if (!screen || screen.end !== undefined || screen.leadsTo) return false;
  if (isRoute(screen)) return typeof screen.next === 'function';
  return (
    [screen, ...fixedChoices(screen)].some(({ next }) => typeof next === 'function') ||
    (isComputed(screen) && !screen.next)
  );
}

/** The screens that this one may lead to. */
export function targetsOf<Req>(flow: Flow<Req>, name: string): string[] {
  const screen = flow.screens.get(name);
  if (!screen || screen.end !== undefined) return [];
  if (isUndeclared(screen)) return [...flow.screens.keys()];
  const nexts = isRoute(screen) ? [screen.next] : nextsOf(screen);
  return [...nexts.filter((next) => typeof next === 'string'), ...(screen.leadsTo ?? [])];
}

/** Whether the screen only leads to other things, as a submenu or a receipt does. */
export function isPlainMenu<Req>(question: Question<string, Req> | undefined): boolean {
  return (
    question !== undefined &&
    isMenu(question) &&
    question.saveAs === undefined &&
    !question.secret &&
    !question.confirm
  );
}

/** Whether declared links lead from one screen to the other, through questions and routes alone. */
export function leadsWithoutMenu<Req>(flow: Flow<Req>, from: string, to: string): boolean {
  const reached = new Set([from]);
  for (const name of reached) {
    if (isUndeclared(flow.screens.get(name)) || isPlainMenu(questionAt(flow, name))) continue;
    for (const target of targetsOf(flow, name)) reached.add(target);
  }
  return reached.has(to);
}

/**
 * How far the nearest secret or effect is from these screens. A path does not go on past a confirmation, or
 * past a return home. With `confirmationsBut`, any other confirmation counts as found too. Infinity if there is none.
 */
export function distanceTo<Req>(
  flow: Flow<Req>,
  from: readonly string[],
  { secrets = true, effects = true, confirmationsBut = '' } = {},
): number {
  const distances = new Map(from.map((name) => [name, 0]));
  let nearest = Infinity;
  for (const [name, distance] of distances) {
    const screen = flow.screens.get(name);
    const question = screen?.text === undefined ? undefined : screen;
    if (question?.confirm && confirmationsBut && confirmationsBut !== name)
      nearest = Math.min(nearest, distance);
    if (question?.confirm) continue;
    const step = !question ? 0 : isPlainMenu(question) ? MENU_DISTANCE : 1;
    if (secrets && question?.secret) nearest = Math.min(nearest, distance);
    else if (effects && hasEffect(screen))
      nearest = Math.min(nearest, distance + (actionsOn(question) ? step : 0));
    if (question && (name === flow.start || name === flow.home)) continue;
    for (const target of targetsOf(flow, name)) {
      if (distance + step >= (distances.get(target) ?? Infinity)) continue;
      // Setting it anew has the loop come to it again.
      distances.delete(target);
      distances.set(target, distance + step);
    }
  }
  return nearest;
}
