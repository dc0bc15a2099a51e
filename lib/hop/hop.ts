export type AbortReason = 'cancelled' | 'timeout' | 'error' | 'unknown';

/** A notice from a gateway, for the option `onEvent`. */
export interface GatewayEvent {
  /** Such as `'ended'`. */
  kind: string;
  sessionId: string;
  /** As sent. */
  msisdn: string;
  raw: unknown;
}

/** One request of a dialogue, as a format parsed it. */
export interface Hop<Raw = unknown> {
  type: 'begin' | 'input' | 'abort';
  sessionId: string;
  /** As sent; `tel:`, `+` and spaces are removed for `req.ussd`. */
  msisdn: string;
  /** As sent; the spelling is unified for `req.ussd`. */
  network?: string;
  /** What `req.ussd.operator` is made from: a name, an MCC with its MNC, or empty for none. Default: `network`. */
  operator?: string;
  dialled?: string;
  /** On a shared code: how many numbers of the dial string name the service, unless the app says otherwise. */
  codeLength?: number;
  /** Read on an input hop only. */
  input?: string;
  /**
   * For an input on a wire that marks no first hop: what was dialled, should the session find no dialogue open. The
   * hop is then a begin. This could also be a PIN, so it replaces `dialled` only if it fits the option `serviceCode`.
   */
  ifFirst?: string;
  /** Read on an abort only. Default: `'unknown'`. */
  reason?: AbortReason;
  raw: Raw;
  /** Set if the request is also an event for `onEvent`. */
  event?: GatewayEvent;
  /** A number that grows with each hop of a dialogue. It tells repeats and late hops from new ones. */
  sequence?: number;
  /** The `sequence` of the hop before this one, where the wire tells it. A flow closes if that hop was lost. */
  follows?: number;
  /** A number that either grows with each hop or never does. Once it exceeds the first hop's, it is the `sequence`. */
  counter?: number;
  /**
   * With `sessionIdKind: 'none'`: a label of this hop or of its dialogue. An input or an abort changes nothing if
   * its ticket is known from an earlier dialogue only. It is stored, so it must not reveal input.
   */
  ticket?: string;
  /** For a wire without an order: equal on a repeat only. It is stored, so it must not reveal input. */
  fingerprint?: string;
  /**
   * For a wire that sends all answers so far, joined by `*`, and marks no first hop. A session then corrects
   * `type` and `input`, and adds the first hop's answers to `dialled`. Only its length is stored, unless ids are `'reused'`.
   */
  transcript?: string;
  /**
   * What `sessionId` can be trusted for. `'unique'`, the default: with the number, it names one dialogue.
   * `'none'`: the wire has no id, so the number names the dialogue and every begin starts afresh.
   * `'recycled'`: it names an open dialogue by itself, so an abort may lack the number, and the gateway reuses it.
   * `'reused'`: as `'unique'`, but a begin starts afresh once the dialogue has closed on a later hop than its first.
   */
  sessionIdKind?: 'unique' | 'none' | 'recycled' | 'reused';
}
