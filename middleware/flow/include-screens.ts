import { included } from '../../lib/flow/include.js';
import { aText, isObject } from '../../lib/options.js';
import type { Exits, IncludedScreens, ScreensToDefine } from './types.js';

/**
 * Uses one set of screens in several places. It gives them named `prefix.name`. `exits` says where they lead when
 * they are done, by the names that they use for it.
 * @example screens: { ...includeScreens('repay', pickAccount, { done: 'amount' }), amount }
 */
export function includeScreens<
  const Prefix extends string,
  const Screens,
  const Given extends Exits<Screens, Given> = never,
>(prefix: Prefix, screens: ScreensToDefine<Screens>, exits?: Given): IncludedScreens<Prefix, Screens, Given>;
export function includeScreens(prefix: unknown, screens: unknown, exits: unknown = {}): unknown {
  if (aText(prefix)) throw new TypeError("includeScreens() takes a prefix first, such as 'repay'");
  if (!isObject(screens)) throw new TypeError('includeScreens() takes an object of screens by name second');
  if (!isObject(exits) || Object.values(exits).some(aText))
    throw new TypeError("includeScreens() takes the exits third, such as { done: 'amount' }");
  const taken = Object.keys(exits).find((name) => Object.hasOwn(screens, name));
  if (taken !== undefined)
    throw new TypeError(`includeScreens(): "${taken}" is one of the screens, so it cannot be an exit`);
  return included(prefix as string, screens, exits as Record<string, string>);
}
