import type { Host } from '../lib/flow/host.js';
import type { Prompt } from '../lib/flow/prompt.js';
import type { Flow } from '../lib/flow/screens.js';
import { placeAt, type Data } from '../lib/flow/state.js';
import { Walk } from '../lib/flow/walk.js';
import type { MessageName } from '../lib/messages.js';
import type { Choice } from '../lib/screen/choices.js';
import { storeKey } from '../lib/session/record.js';
import type { Exchange } from './exchange.js';
import type { Companion, SessionHop } from './session-hop.js';
import type { UssdRequest } from './types.js';

const OFFER_SCREEN = '(resume)';

/** Runs a flow for one hop, on that hop's request and session. */
export class FlowHop implements Host<UssdRequest>, Companion {
  readonly req: UssdRequest;
  readonly #flow: Flow<UssdRequest>;
  readonly #exchange: Exchange;
  readonly #keeper: SessionHop;
  readonly #walk: Walk<UssdRequest>;
  readonly #continues: boolean;
  readonly #mountPath: string;

  constructor(flow: Flow<UssdRequest>, exchange: Exchange, keeper: SessionHop) {
    this.req = exchange.req;
    this.#flow = flow;
    this.#exchange = exchange;
    this.#keeper = keeper;
    this.#mountPath = this.req.baseUrl;
    const stored = keeper.flowState?.flow === flow.name ? keeper.flowState : undefined;
    this.#continues = stored !== undefined;
    // A bookmark cannot bring back what a push was about.
    const state = stored ?? {
      flow: flow.name,
      place: placeAt(flow.start),
      unresumable: keeper.pushed || undefined,
    };
    this.#walk = new Walk(flow, this, state);
    keeper.companion = this;
  }

  get session(): Data {
    return this.req.session as unknown as Data;
  }

  get reservedKeys(): string[] {
    return Object.values({ ...this.#exchange.composer.pageKeys });
  }

  get unwanted(): boolean {
    return this.#exchange.unwanted;
  }

  async run(): Promise<Prompt> {
    const { view, hop } = this.#exchange;
    const { input, choice, dialled } = view;
    const walk = this.#walk;
    try {
      // Handlers before the flow may have had the first hops. Their last answer is not the flow's.
      const prompt = await (input !== undefined && this.#continues
        ? walk.answer(input, choice)
        : walk.begin(input === undefined ? dialled : undefined));
      this.#exchange.screen = walk.state.offering ? OFFER_SCREEN : walk.state.place.screen;
      this.#keeper.flowState = walk.state;
      return prompt;
    } finally {
      view.follow(hop);
      view.choice = choice;
    }
  }

  snapshot(): Data {
    return JSON.parse(JSON.stringify({ ...this.session, cookie: undefined })) as Data;
  }

  message(name: MessageName): string {
    return this.#exchange.composer.message(name);
  }

  pose(input: string, choice: Choice | undefined): void {
    Object.assign(this.#exchange.view, { type: 'input', input, choice });
  }

  keepDialled(part: string): void {
    Object.assign(this.#exchange.hop, { dialled: part, transcript: undefined });
  }

  readBookmark(): Promise<unknown> {
    return this.#keeper.useVault((vault) => vault.read(this.#bookmarkKey()));
  }

  eraseBookmark(): Promise<void> {
    return this.#keeper.useVault((vault) => vault.write(this.#bookmarkKey(), undefined, 0));
  }

  note(closing: boolean): ReturnType<Companion['note']> {
    const { state, resumption } = this.#walk;
    const { resumeMs } = this.#flow;
    if (resumeMs === undefined || (state.offering && !closing)) return undefined;
    const value = closing ? undefined : resumption.bookmark();
    if (!value && !state.bookmarked) return undefined;
    // Set for an erase too: that write may fail, and must then be made again.
    state.bookmarked = true;
    return { key: this.#bookmarkKey(), value, ttlMs: resumeMs };
  }

  #bookmarkKey(): string {
    const { gateway, msisdn } = this.#exchange.view;
    return storeKey(gateway, msisdn, this.#mountPath, 'resume', this.#flow.name);
  }
}
