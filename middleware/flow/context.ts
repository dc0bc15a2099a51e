import { digest } from '../../lib/digest.js';
import type { Attempt, FlowContext, RequestInput } from '../../lib/flow/flow-hop.js';
import type { LockoutOptions } from '../../lib/flow/screens.js';
import type { Data } from '../../lib/flow/state.js';
import type { MessageName } from '../../lib/messages.js';
import { isObject } from '../../lib/options.js';
import type { Hints, PageKeys } from '../../lib/screen/display.js';
import { sortExtras } from '../../lib/screen/extras.js';
import { takeBookmark } from '../../lib/session/bookmarks.js';
import type { Dialogue } from '../../lib/session/dialogue.js';
import { countAttempt, isLockedOut } from '../../lib/session/lockout.js';
import { pageNoteKey } from '../../lib/session/notes.js';
import { storeKey } from '../../lib/session/record.js';
import { deriveKey } from '../../lib/session/seal.js';
import type { RunningHop } from '../hop/running-hop.js';
import type { HopSession } from '../hop/settings.js';
import type { UssdRequest } from '../types.js';

/** Gives a flow what it needs of one hop's request and session. */
export class RequestContext implements FlowContext<UssdRequest> {
  readonly req: UssdRequest;
  readonly pageKeys: PageKeys;
  readonly position: string;
  readonly #running: RunningHop;
  readonly #dialogue: Dialogue;
  /** As they were before the flow's functions ran. */
  readonly #names: { gateway: string; msisdn: string; baseUrl: string; flow: string };

  constructor(running: RunningHop, { dialogue, settings }: HopSession, flow: string) {
    const { gateway, msisdn } = running.ussd;
    this.req = running.req;
    this.pageKeys = settings.pageKeys;
    this.position = dialogue.position;
    this.#running = running;
    this.#dialogue = dialogue;
    this.#names = { gateway, msisdn, baseUrl: running.req.baseUrl, flow };
  }

  /** An action may regenerate or destroy the session. */
  get session(): Data {
    return (this.req.session as unknown as Data | undefined) ?? {};
  }

  get dialled(): string {
    return this.req.ussd.dialled ?? '';
  }

  get requestInput(): RequestInput {
    const { input, choice } = this.req.ussd;
    return { input, choice };
  }

  get bookmarkKey(): string {
    const { gateway, msisdn, baseUrl, flow } = this.#names;
    return storeKey(gateway, msisdn, baseUrl, 'resume', flow);
  }

  message(name: MessageName): string {
    return this.#running.composer.message(name);
  }

  setRequestInput({ input, choice }: RequestInput, idempotencyKey?: string): void {
    this.#running.ussd.setInput({ type: 'input', input }, choice, idempotencyKey);
  }

  markSecret(isSecondEntry = false): void {
    this.#dialogue.redact({ secretInput: true });
    this.#running.markSecret(isSecondEntry);
  }

  keepDialled(dialled: string): void {
    this.#dialogue.redact({ dialled });
  }

  async runAction(screen: string, action: (req: UssdRequest) => unknown): Promise<MessageName | undefined> {
    const { actions, state } = this.#running;
    if (!(await actions.start(screen))) return state.acted ? 'pending' : 'expired';
    await actions.run(() => action(this.req));
    return undefined;
  }

  fits(text: string): boolean {
    return this.#running.composer.fits(text);
  }

  asShown(text: string): string {
    return this.#running.composer.asShown(text);
  }

  withoutCharge(byGateway: unknown, closing: boolean): object | undefined {
    const { charge, extras } = sortExtras(byGateway, closing, this.#running.settings.source);
    return charge && { [this.#names.gateway]: extras };
  }

  keyedHash(text: string): string {
    const { gateway, msisdn } = this.#names;
    return digest([text], deriveKey(this.#dialogue.settings.secret, [gateway, msisdn]));
  }

  hashSecret(text: string): string {
    return digest([this.#dialogue.previous?.id, text], this.#dialogue.sealKey());
  }

  readBookmark(): Promise<unknown> {
    return this.#dialogue.awaitStore(this.#dialogue.settings.store.read(this.bookmarkKey));
  }

  async readPageNote(): Promise<Hints['lastRead']> {
    const note = await this.#dialogue.awaitStore(
      this.#dialogue.settings.store.read(pageNoteKey(this.bookmarkKey)),
    );
    const { pages, page } = isObject(note) ? note : { pages: undefined, page: undefined };
    return typeof pages === 'string' && typeof page === 'number' ? { pages, page } : undefined;
  }

  takeBookmark(accepts: (bookmark: unknown) => boolean): Promise<unknown> {
    const { key, settings } = this.#dialogue;
    const taker = {
      key,
      deadline: this.#running.deadline.at,
      closing: this.#running.composer.closing('expired'),
    };
    return this.#dialogue.awaitStore(takeBookmark(settings, this.bookmarkKey, accepts, taker));
  }

  isLockedOut({ name }: LockoutOptions): Promise<boolean> {
    return this.#dialogue.awaitStore(isLockedOut(this.#dialogue.settings.store, this.#names.msisdn, name));
  }

  async countAttempt(lockout: LockoutOptions): Promise<Attempt | undefined> {
    const dialogue = this.#dialogue;
    const counting = countAttempt(
      dialogue.settings.store,
      this.#names.msisdn,
      lockout,
      this.#running.deadline.at,
    );
    const attempt = await dialogue.awaitStore(counting);
    if (!attempt) return undefined;
    return {
      isLast: attempt.isLast,
      reset: () => dialogue.awaitStore(attempt.reset()),
      giveBack: () => dialogue.awaitStore(attempt.giveBack()),
    };
  }
}
