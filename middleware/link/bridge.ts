import { EventEmitter } from 'node:events';
import { plainMsisdn } from '../../lib/hop/caller.js';
import type { Hop } from '../../lib/hop/hop.js';
import type { LinkDialogue } from '../../lib/link/dialogue.js';
import type { LinkDialogues, Service } from '../../lib/link/dialogues.js';
import type { LinkState } from '../../lib/link/link.js';
import { aBoolean, checkOptions, type Rule } from '../../lib/options.js';
import { RunningHop } from '../hop/running-hop.js';
import type { Transport } from '../hop/transport.js';
import { HOP_RULES, settingsFor, type Settings, type Source } from '../hop/settings.js';
import { inProcessRequest, REQUEST_RULES, type App, type RequestOptions } from '../request/in-process.js';
import type { HopOptions, UssdResponse } from '../types.js';
import type { Bridge, BridgeEvents } from './bridge-types.js';

type BridgeOptions = RequestOptions & HopOptions & { serviceCode?: string };

const CAUSES = {
  busy: 'The bridge is closing, or it has as many open dialogues as maxDialogues allows',
  expired:
    'The bridge does not know the dialogue: it was idle for too long, or the link or the process restarted',
};

/** Turns a link's hops into requests. Each protocol adds its dialogues and its transport. */
export abstract class LinkBridge<Dialogue extends LinkDialogue<Raw>, Raw>
  extends EventEmitter<BridgeEvents>
  implements Bridge
{
  protected abstract readonly dialogues: LinkDialogues<Dialogue, Raw>;
  protected abstract readonly longestMsisdn: number;
  protected readonly settings: Settings;
  protected readonly service: Service<Dialogue, Raw>;
  readonly #options: BridgeOptions;
  readonly #running = new WeakMap<Dialogue, RunningHop>();

  constructor(source: Source, options: BridgeOptions) {
    super();
    this.#options = options;
    this.settings = settingsFor(source, options);
    const log = (line: string): void => console.error(`express-ussd (${source.name}) ${line}`);
    this.service = {
      serve: (dialogue, hop) => this.#serve(dialogue, hop),
      refuse: (dialogue, hop, why) => this.#start(dialogue, hop).turnAway(why, CAUSES[why]),
      down: (error, retryInMs) => {
        const next = retryInMs === undefined ? 'not trying again' : `trying again in ${retryInMs} ms`;
        if (!this.emit('down', error, retryInMs)) log(`${error.message}; ${next}`);
      },
      skipped: (error) => {
        if (!this.emit('skipped', error)) log(`skipped a PDU. ${error.message}`);
      },
    };
  }

  get state(): LinkState {
    return this.dialogues.link.state;
  }

  get openDialogues(): number {
    return this.dialogues.open.size;
  }

  async connect(options: { retry?: boolean | undefined } = {}): Promise<void> {
    checkOptions('connect', options, { retry: aBoolean });
    await this.dialogues.link.connect(options.retry ?? false);
  }

  close(): Promise<void> {
    return this.dialogues.close(this.settings.work);
  }

  push(msisdn: string, data?: unknown): Promise<void> {
    return new Promise((resolve, reject) => {
      const { serviceCode } = this.#options;
      const number = typeof msisdn === 'string' ? plainMsisdn(msisdn) : '';
      if (!/^\d+$/.test(number) || number.length > this.longestMsisdn)
        throw new TypeError("push() takes a number first, such as '2348000000001'");
      if (!serviceCode)
        throw new TypeError("push() needs the bridge's option \"serviceCode\", such as '*123'");
      const dialogue = this.dialogues.push(number, serviceCode);
      dialogue.onPushSettled((error) => (error ? reject(error) : resolve()));
      const settle = (error: Error | undefined): void => {
        if (!error) return;
        dialogue.close();
        reject(error);
      };
      this.#serve(dialogue, dialogue.hop('begin'), { data, settle });
    });
  }

  protected abstract transport(dialogue: Dialogue, res: UssdResponse, push: Transport['push']): Transport;

  /** For the first hop of a push. */
  protected pushSettings(): Settings {
    return this.settings;
  }

  #serve(dialogue: Dialogue, hop: Hop<Raw>, push?: Transport['push']): void {
    const earlier = hop.type === 'abort' ? this.#running.get(dialogue) : undefined;
    earlier?.cancel();
    earlier?.dispatch({ name: 'gone' });
    const running = this.#start(dialogue, hop, push);
    const { res } = running;
    this.#running.set(dialogue, running);
    res.on('close', () => this.#running.get(dialogue) === running && this.#running.delete(dialogue));
    try {
      const emit = (): unknown => this.emit('request', running.req, res);
      if (push) emit();
      else running.admit(emit);
    } catch (error) {
      running.fail(error);
    }
  }

  #start(dialogue: Dialogue, hop: Hop<Raw>, push?: Transport['push']): RunningHop {
    const [req, res] = inProcessRequest(this.#options, this.dialogues.link.remoteAddress);
    const transport = this.transport(dialogue, res as UssdResponse, push);
    return new RunningHop(req, res, push ? this.pushSettings() : this.settings, hop, transport);
  }
}

/** Checks the arguments of a bridge's factory, given the rules of its protocol's options. */
export function checkBridge(
  factory: string,
  options: unknown,
  rules: Record<string, Rule>,
  app: App | undefined,
): void {
  const required = ['host', 'port', 'systemId', 'password'];
  checkOptions(factory, options, { ...rules, ...REQUEST_RULES, ...HOP_RULES }, required);
  if (app !== undefined && typeof app !== 'function')
    throw new TypeError(`${factory}() takes the Express app second`);
}
