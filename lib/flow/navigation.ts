// The keys that a screen takes beside its own choices.
import type { PageKeys } from '../screen/display.js';
import { isMenu, type Flow, type Question } from './screens.js';
import type { FlowState, Place, NavigationKey } from './state.js';

/** The start screen, the one that it last routed to, or the flow's `home`. */
export function isHome<Req>(flow: Flow<Req>, state: Pick<FlowState, 'home'>, screen: string): boolean {
  return screen === flow.start || screen === flow.home || screen === state.home;
}

/** Back, Home and Exit, where they apply. A choice of the screen's own keeps its key. */
export function exitKeysOn<Req>(
  flow: Flow<Req>,
  question: Question<string, Req>,
  state: Pick<FlowState, 'home' | 'place'>,
  taken: readonly { key: string }[] = [],
): NavigationKey[] {
  const menu = isMenu(question);
  const { back = menu, home = menu || back } = question;
  const keys: NavigationKey[] = [];
  if (flow.backKey && back && state.place.history.length > 0) keys.push({ key: flow.backKey, to: 'back' });
  if (flow.homeKey && home && !isHome(flow, state, state.place.screen))
    keys.push({ key: flow.homeKey, to: 'home' });
  if (flow.exitKey && (menu || back || home)) keys.push({ key: flow.exitKey, to: 'exit' });
  return keys.filter((own) => !taken.some(({ key }) => key === own.key));
}

/** The keys between the pages of a `list`, from one that shows this many `rows`. */
export function listPageKeys(
  pageKeys: PageKeys,
  { offsets = [] }: Place,
  rows: number,
  nextOffset: number | undefined,
): NavigationKey[] {
  const keys: NavigationKey[] =
    nextOffset === undefined ? [] : [{ key: pageKeys.more, to: 'more', offset: nextOffset }];
  const offset = offsets.at(-1) ?? 0;
  // Only the latest pages are remembered. An earlier one is assumed to be as long as this one.
  const earlier = offsets.at(-2) ?? (rows > 0 ? Math.max(0, offset - rows) : 0);
  return offset > 0 ? [...keys, { key: pageKeys.previous, to: 'previous', offset: earlier }] : keys;
}
