import { plainNetwork } from './caller.js';
import type { Hop } from './hop.js';

/** A mobile network, under one name on every gateway. */
export interface Operator {
  name: string;
  /** ISO 3166-1 alpha-2, where it is known. */
  country: string | undefined;
}

export function operatorOf(hop: Hop): Operator | undefined {
  const name = plainNetwork(hop.operator ?? hop.network);
  return name === undefined ? undefined : { name, country: undefined };
}
