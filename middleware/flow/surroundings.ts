import type { Response } from 'express';
import { advance } from '../../lib/flow/advance.js';
import type { Surroundings } from '../../lib/flow/flow-hop.js';
import type { Flow } from '../../lib/flow/screens.js';
import type { Data } from '../../lib/flow/state.js';
import type { MessageName } from '../../lib/messages.js';
import type { Choice } from '../../lib/screen/choices.js';
import { storeKey } from '../../lib/session/record.js';
import type { RunningHop } from '../hop/running-hop.js';
import type { HopSession } from '../session/hop-session.js';
import type { UssdRequest } from '../types.js';

/** Runs a flow for one hop, on that hop's request and session. */
export class FlowHop implements Surroundings<UssdRequest> {
  readonly req: UssdRequest;
  readonly #flow: Flow<UssdRequest>;
  readonly #exchange: RunningHop;
  readonly #keeper: HopSession;
  readonly #mountPath: string;

  constructor(flow: Flow<UssdRequest>, exchange: RunningHop, keeper: HopSession) {
    this.req = exchange.req;
    this.#flow = flow;
    this.#exchange = exchange;
    this.#keeper = keeper;
    this.#mountPath = this.req.baseUrl;
  }

  get session(): Data {
    return this.req.session as unknown as Data;
  }

  get reservedKeys(): string[] {
    return Object.values({ ...this.#exchange.composer.pageKeys });
  }

  get position(): string {
    return this.#keeper.position;
  }

  get dialled(): string {
    return this.#exchange.view.dialled ?? '';
  }

  async run(res: Response): Promise<void> {
    const { view, hop } = this.#exchange;
    const { input, choice } = view;
    const { previous, pushed } = this.#keeper;
    const { prompt, state, screen, bookmark } = await advance(this.#flow, this, {
      input,
      choice,
      joinsAnswers: hop.transcript !== undefined,
      stored: previous?.state,
      shown: previous?.display.pages[0] ?? '',
      foreign: previous?.foreign === true,
      pushed,
    }).finally(() => {
      view.follow(hop);
      view.choice = choice;
    });
    this.#exchange.screen = screen;
    if (prompt.closing) res.ussd?.end(prompt.text);
    else res.ussd?.menu(prompt.text, prompt.choices);
    const ttlMs = this.#flow.resumeMs ?? 0;
    this.#keeper.keep(
      state,
      bookmark === undefined ? undefined : { key: this.#bookmarkKey(), value: bookmark ?? undefined, ttlMs },
    );
  }

  message(name: MessageName): string {
    return this.#exchange.composer.message(name);
  }

  pose(input: string, choice: Choice | undefined, idempotencyKey: string): void {
    Object.assign(this.#exchange.view, { type: 'input', input, choice });
    this.#exchange.view.keyWith(() => idempotencyKey);
  }

  keepDialled(part: string): void {
    this.#keeper.keepDialled(part);
  }

  async act(actions: readonly ((req: UssdRequest) => unknown)[]): Promise<MessageName | undefined> {
    const exchange = this.#exchange;
    if (!exchange.unwanted) await this.#keeper.announceAction();
    for (const action of actions) {
      const { acted } = exchange;
      if (exchange.unwanted) return acted ? 'pending' : 'expired';
      exchange.acted = true;
      try {
        await action(this.req);
      } catch (error) {
        // An action that throws has told its outcome.
        if (!exchange.over) exchange.acted = acted;
        throw error;
      }
    }
    return undefined;
  }

  conceal(text: string): string {
    return this.#keeper.conceal(text);
  }

  readBookmark(): Promise<unknown> {
    return this.#keeper.readBookmark(this.#bookmarkKey());
  }

  takeBookmark(accepts: (bookmark: unknown) => boolean): Promise<unknown> {
    return this.#keeper.takeBookmark(this.#bookmarkKey(), accepts);
  }

  #bookmarkKey(): string {
    const { gateway, msisdn } = this.#exchange.view;
    return storeKey(gateway, msisdn, this.#mountPath, 'resume', this.#flow.name);
  }
}
