import type { MessageName } from '../messages.js';
import type { Choice } from '../screen/choices.js';
import type { PageKeys } from '../screen/display.js';
import type { Flow } from './screens.js';
import type { Data, FlowState } from './state.js';

/** What a flow needs of the request and the session that it runs in. */
export interface Surroundings<Req> {
  readonly req: Req;
  /** `req.session` itself. */
  readonly session: Data;
  readonly pageKeys: PageKeys;
  /** Names this hop among those of all dialogues, and is the same when the hop is handled again. */
  readonly position: string;
  readonly dialled: string;
  message(name: MessageName): string;
  /** Makes the request read as if this had been typed. */
  pose(input: string, choice: Choice | undefined, idempotencyKey: string): void;
  /** The input was typed on a secret screen, whether or not the flow goes on to read it. */
  markSecret(): void;
  /** Has the session store this in place of the whole dial string. */
  keepDialled(part: string): void;
  /** Resolves to the message to close with, if the action could no longer start. */
  act(action: (req: Req) => unknown): Promise<MessageName | undefined>;
  /** Whether the text needs no second page. */
  fits(text: string): boolean;
  /** The text as the handset gets it. */
  asShown(text: string): string;
  /** The extras less those that move money on this gateway, or undefined if none do. */
  withoutCharge(extras: unknown, closing: boolean): object | undefined;
  /** A digest of a text that may hold a PIN. */
  conceal(text: string): string;
  /** The same under the session's secret, and for this dialogue alone. */
  concealSecret(text: string): string;
  readBookmark(): Promise<unknown>;
  /** Takes the bookmark out of the store and closes the dialogue that left it, if it `accepts` it. */
  takeBookmark(accepts: (bookmark: unknown) => boolean): Promise<unknown>;
}

/** One hop of a flow. The functions that take it advance `state`. */
export interface FlowHop<Req> {
  readonly flow: Flow<Req>;
  readonly state: FlowState;
  readonly around: Surroundings<Req>;
  /** With `resume`: the session's values as JSON, by which the flow's own writes are told. */
  baseline?: Map<string, string | undefined>;
  /** What `clears` has removed on this hop. */
  cleared?: string[];
  /** An earlier dialogue's bookmark is of no more use. */
  dropsBookmark?: true;
}
