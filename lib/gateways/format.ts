import type { GatewayEvent, Hop } from '../hop/hop.js';
import type { Menu, Screen } from '../screen/display.js';
import { neverBlank, type Charset } from '../screen/plain-text.js';
import type { Fields } from '../wire/fields.js';
import type { XmlNode } from '../wire/xml.js';

/** An HTTP request as a format sees it, whatever body or query parsers the app uses. */
export interface WireRequest {
  readonly method: string;
  /** Scheme and host, as the app's `trust proxy` setting reads them. */
  readonly origin: string;
  /** The whole path, mount point included. */
  readonly path: string;
  readonly query: Fields;
  /** The fields of a JSON object or a form. */
  readonly body: Fields;
  /** The decoded body. Empty when a JSON or form parser has read it first. */
  readonly text: string;
  /** An XML body's root, as far as it can be read, for `recognise`. Undefined for another body. */
  readonly xmlOutline: XmlNode | undefined;
  /** The same for `parse`. It throws unless the body is well-formed XML without a DOCTYPE. */
  readonly xml: XmlNode;
  header(name: string): string | undefined;
}

/** The body of a 200 response. */
export interface WireReply {
  contentType: string;
  body: string;
  headers?: Record<string, string>;
  /** From `parse`: the notice that this acknowledges. */
  event?: GatewayEvent;
}

// Written as a method, so that a format with its own `raw` type is still assignable to GatewayFormat.
type LimitOf<Raw> = { of(hop: { first: boolean; network: string | undefined; raw: Raw }): number }['of'];

/** One gateway's wire format. It holds no state. */
export interface GatewayFormat<Raw = unknown, Extras extends object = object> {
  /** Becomes `req.ussd.gateway`, and is part of every session key. */
  name: string;
  methods: readonly ('GET' | 'POST')[];
  /** The default deadline: safely inside the gateway's own time-out. */
  deadlineMs: number;
  /** The screen's limit in GSM septets. The function gets the network in its unified spelling. */
  maxLength: number | LimitOf<Raw>;
  /** Default: `'unicode'`. */
  charset?: Charset | undefined;
  /** Whether the request is plainly this gateway's, even if a field is missing. It must not throw. */
  recognise(wire: WireRequest): boolean;
  /** Whether the request is a notice that the router claims only if it has `onEvent`. It must not throw. */
  recogniseEvent?(wire: WireRequest): boolean;
  /** Returns the hop, or the response to an event that is not a hop. What it throws becomes a 400 error. */
  parse(wire: WireRequest): Hop<Raw> | WireReply;
  /** The HTTP answer. An abort is acknowledged with an empty closing screen. */
  render(screen: Screen<Extras>, hop: Hop<Raw>, wire: WireRequest): WireReply;
  /** For a gateway that draws choices itself: the text it would show, or undefined if it cannot. */
  drawMenu?(menu: Menu, hop: Hop<Raw>): string | undefined;
  /** For a gateway that takes the screen in a separate call, made after the HTTP answer. */
  send?: ((screen: Screen<Extras>, hop: Hop<Raw>) => Promise<void>) | undefined;
  /** With `send`: the HTTP answer to give ahead of the screen, when a handler takes about a second. */
  receipt?(hop: Hop<Raw>): WireReply;
  /** What is wrong with a handler's extras for this gateway, if anything. Without it, the gateway takes none. */
  checkExtras?(extras: Record<string, unknown>, reply: { closing: boolean }): string | undefined;
  /** The extras that move money. They reach `render` and `send` with a screen's last page only, and once. */
  charges?: readonly string[] | undefined;
}

export const FIRST_HOP_FLAG = { true: true, 1: true, false: false, 0: false };

export function textReply(body: string): WireReply {
  return { contentType: 'text/plain; charset=utf-8', body };
}

export function conOrEnd({ text, open }: Screen): WireReply {
  return textReply(`${open ? 'CON' : 'END'} ${neverBlank(text)}`);
}

/** For a gateway that sends the same fields by GET or by POST. */
export function fieldsOf({ method, body, query }: WireRequest): Fields {
  return method === 'POST' && body.entries.length > 0 ? body : query;
}

export function jsonReply(value: object): WireReply {
  return { contentType: 'application/json; charset=utf-8', body: JSON.stringify(value) };
}

export function xmlReply(body: string): WireReply {
  return { contentType: 'application/xml; charset=utf-8', body };
}
