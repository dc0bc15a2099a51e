import { isObject } from '../options.js';
import { badScreen } from './choices.js';

export type Extras = Record<string, unknown>;

/** What a gateway says about its own extras. */
export interface ExtrasRules {
  name: string;
  checkExtras?(extras: Extras, reply: { closing: boolean }): string | undefined;
  charges?: readonly string[];
}

/** One gateway's extras, as they are stored with a reply. */
export interface SortedExtras {
  /** For every page. */
  extras?: Extras;
  /** Those that move money: for the last page, once. */
  charge?: Extras;
}

/** Picks the gateway's own from extras by gateway, checks them, and sets apart what moves money. */
export function sortExtras(byGateway: unknown, closing: boolean, rules: ExtrasRules): SortedExtras {
  if (byGateway === undefined) return {};
  if (!isObject(byGateway))
    throw badScreen('The extras must be an object by gateway, such as { hubtel: { label } }');
  const own = byGateway[rules.name];
  if (own === undefined) return {};
  if (!rules.checkExtras) throw badScreen(`The gateway ${rules.name} takes no extras`);
  const problem = isObject(own) ? rules.checkExtras(own, { closing }) : 'they must be an object';
  if (problem) throw badScreen(`In the extras for ${rules.name}, ${problem}`);

  const sorted: SortedExtras = {};
  for (const [name, value] of Object.entries(JSON.parse(JSON.stringify(own)) as Extras))
    (sorted[rules.charges?.includes(name) ? 'charge' : 'extras'] ??= {})[name] = value;
  return sorted;
}
