import type { MessageName } from '../messages.js';
import type { Choice } from '../screen/choices.js';
import type { Hints, PageKeys } from '../screen/display.js';
import type { Flow, LockoutOptions } from './screens.js';
import type { Data, FlowState } from './state.js';
import type { Trace } from './trace.js';

/** What the app's functions read as `req.ussd.input` and `req.ussd.choice`. */
export interface RequestInput {
  input?: string;
  choice?: Choice;
}

/** An answer to a screen with `lockout`. It is already counted in the store. */
export interface Attempt {
  /** The number is locked, unless this answer is accepted. */
  isLast: boolean;
  reset(): Promise<void>;
  giveBack(): Promise<void>;
}

/** What a flow needs of the request and the session that it runs in. */
export interface FlowContext<Req> {
  readonly req: Req;
  /** `req.session` itself. */
  readonly session: Data;
  readonly pageKeys: PageKeys;
  /** Names this hop among those of all dialogues, and is the same when the hop is handled again. */
  readonly position: string;
  readonly dialled: string;
  readonly requestInput: RequestInput;
  message(name: MessageName): string;
  setRequestInput(given: RequestInput, idempotencyKey?: string): void;
  /** The input may be a secret, whether or not the flow goes on to read it. A second entry is that of `twice`. */
  markSecret(isSecondEntry?: boolean): void;
  /** Has the session store this in place of the whole dial string. */
  keepDialled(part: string): void;
  /** Resolves to the message to close with, if the action could no longer start. */
  runAction(screen: string, action: (req: Req) => unknown): Promise<MessageName | undefined>;
  /** Whether the text needs no second page. */
  fits(text: string): boolean;
  /** The text as the handset gets it. */
  asShown(text: string): string;
  /** The extras less those that move money on this gateway, or undefined if none do. */
  withoutCharge(extras: unknown, closing: boolean): object | undefined;
  /** A digest of a text that may hold a PIN. */
  keyedHash(text: string): string;
  /** The same under the session's secret, and for this dialogue alone. */
  hashSecret(text: string): string;
  readBookmark(): Promise<unknown>;
  /** The page that the caller was on, when their last dialogue showed a long text. */
  readPageNote(): Promise<Hints['lastRead']>;
  /** Takes the bookmark out of the store and closes the dialogue that left it, if it `accepts` it. */
  takeBookmark(accepts: (bookmark: unknown) => boolean): Promise<unknown>;
  isLockedOut(lockout: LockoutOptions): Promise<boolean>;
  /** Resolves to undefined if the caller is locked out. */
  countAttempt(lockout: LockoutOptions): Promise<Attempt | undefined>;
}

/** The session's values as JSON, by name. */
export type Snapshot = ReadonlyMap<string, string | undefined>;

/** One hop of a flow. The functions that take it advance `state`. */
export interface FlowHop<Req> {
  readonly flow: Flow<Req>;
  readonly state: FlowState;
  readonly ctx: FlowContext<Req>;
  readonly trace: Trace;
  /** The session when the flow's writes were last noted. */
  snapshot: Snapshot;
  /** Takes the dialogue and the session back to where they were before the caller's input. */
  rollBack?: () => void;
  /** The input was typed on a secret screen. */
  secretInput?: true;
  /** The input answers a screen that a resume asks again, so it may start no effect. */
  onlyUnlocks?: true;
  /** A resume has led to the screen. */
  hasResumed?: true;
  /** What `clears` has removed on this hop. */
  cleared?: string[];
  /** An earlier dialogue's bookmark is of no more use. */
  dropsBookmark?: true;
}
