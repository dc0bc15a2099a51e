// On a wire without session ids, only a ticket can show that a hop belongs to an earlier dialogue of that number.
import type { Hop } from '../hop/hop.js';

const KEPT = 32;

/** The latest tickets of a number, newest last. */
export interface Tickets {
  own: string[];
  earlier: string[];
}

/** An unseen ticket counts as this dialogue's, since a wire may give each hop its own. */
export function isFromEarlier({ type, ticket }: Hop, tickets: Tickets | undefined): boolean {
  if (type === 'begin' || ticket === undefined || !tickets) return false;
  return tickets.earlier.includes(ticket) && !tickets.own.includes(ticket);
}

export function ticketsAfter(hop: Hop, tickets: Tickets | undefined): Tickets | undefined {
  const { ticket } = hop;
  if (hop.type === 'begin') {
    if (ticket === undefined) return undefined;
    const { own = [], earlier = [] } = tickets ?? {};
    // If a dial brings one of the last dialogue's tickets again, its answers may bring the others.
    return { own: [ticket], earlier: own.includes(ticket) ? earlier : [...earlier, ...own].slice(-KEPT) };
  }
  if (ticket === undefined || !tickets || tickets.own.includes(ticket) || isFromEarlier(hop, tickets))
    return tickets;
  return { own: [...tickets.own, ticket].slice(-KEPT), earlier: tickets.earlier };
}
