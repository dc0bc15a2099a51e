import type { Hop } from '../hop/hop.js';
import type { Menu, Screen } from '../screen/display.js';
import type { Charset } from '../screen/plain-text.js';
import type { Fields } from '../wire/fields.js';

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
  header(name: string): string | undefined;
}

/** The body of a 200 response. */
export interface WireReply {
  contentType: string;
  body: string;
}

/** One gateway's wire format. It holds no state. */
export interface GatewayFormat<Raw = unknown> {
  /** Becomes `req.ussd.gateway`, and is part of every session key. */
  name: string;
  methods: readonly ('GET' | 'POST')[];
  /** The default deadline: safely inside the gateway's own time-out. */
  deadlineMs: number;
  /** The screen's limit in GSM septets. The function gets the network in its unified spelling. */
  maxLength: number | ((hop: { first: boolean; network: string | undefined }) => number);
  /** Default: `'unicode'`. */
  charset?: Charset;
  /** Whether the request is plainly this gateway's, even if a field is missing. It must not throw. */
  recognise(wire: WireRequest): boolean;
  /** The hop, or the answer to a notice that is no hop. What it throws becomes a 400 error. */
  parse(wire: WireRequest): Hop<Raw> | WireReply;
  /** The HTTP answer. An abort is acknowledged with an empty closing screen. */
  render(screen: Screen, hop: Hop<Raw>, wire: WireRequest): WireReply;
  /** For a gateway that draws choices itself: the text it would show, or undefined if it cannot. */
  drawMenu?: (menu: Menu) => string | undefined;
  /** For a gateway that takes the screen in a separate call, made after the HTTP answer. */
  send?: (screen: Screen, hop: Hop<Raw>) => Promise<void>;
}

export const FIRST_HOP_FLAG = { true: true, 1: true, false: false, 0: false };

export function textReply(body: string): WireReply {
  return { contentType: 'text/plain; charset=utf-8', body };
}

export function jsonReply(value: object): WireReply {
  return { contentType: 'application/json; charset=utf-8', body: JSON.stringify(value) };
}

export function xmlReply(body: string): WireReply {
  return { contentType: 'application/xml; charset=utf-8', body };
}
