import type { MessageName } from '../messages.js';
import type { Choice } from '../screen/choices.js';
import type { Data } from './state.js';

/** What a flow needs of the hop that it runs in. */
export interface Host<Req> {
  readonly req: Req;
  /** `req.session` itself. */
  readonly session: Data;
  /** The keys that turn pages. */
  readonly reservedKeys: readonly string[];
  /** Nobody waits for the reply any more. */
  readonly unwanted: boolean;
  /** A copy of the session's data. */
  snapshot(): Data;
  message(name: MessageName): string;
  /** Makes the request read as if this had been typed. */
  pose(input: string, choice: Choice | undefined): void;
  /** Has the session store this in place of the whole dial string. */
  keepDialled(part: string): void;
  readBookmark(): Promise<unknown>;
  eraseBookmark(): Promise<void>;
}
