import { EventEmitter } from 'node:events';
import { CUAP_LIMIT } from '../lib/cuap/content.js';
import { pushPrefix, type CuapRaw, type Dialogue } from '../lib/cuap/dialogue.js';
import { CuapDialogues } from '../lib/cuap/dialogues.js';
import { MSISDN_BYTES, SERVICE_CODE_BYTES } from '../lib/cuap/pdus.js';
import { CUAP_RULES, withDefaults, type CuapLinkSettings } from '../lib/cuap/settings.js';
import { toError, UssdError } from '../lib/errors.js';
import { plainMsisdn } from '../lib/hop/caller.js';
import type { Hop } from '../lib/hop/hop.js';
import type { LinkState } from '../lib/link/link.js';
import { aField } from '../lib/link/settings.js';
import { aBoolean, checkOptions, oneOf, rule, type Rule, type Rules } from '../lib/options.js';
import { LinkTransport, transportOf } from './link/transport.js';
import type { Charge, CuapBridge, CuapEvents, CuapOptions, SwitchOptions } from './cuap-types.js';
import { RunningHop } from './hop/running-hop.js';
import type { Transport } from './hop/transport.js';
import { inProcessRequest, REQUEST_RULES, type App } from './request/in-process.js';
import { HOP_RULES, settingsFor, type Settings, type Source } from './hop/settings.js';
import type { UssdRequest, UssdResponse } from './types.js';

const SOURCE: Source = { name: 'cuap', deadlineMs: 8000, maxLength: CUAP_LIMIT, asciiLink: true };

function unsigned(bits: number): Rule {
  return rule(
    `a whole number from 0 to ${2 ** bits - 1}`,
    (value) => Number.isInteger(value) && Number(value) >= 0 && Number(value) < 2 ** bits,
  );
}

const RULES: Rules<CuapOptions> = { ...CUAP_RULES, ...REQUEST_RULES, ...HOP_RULES };
const SWITCH_RULES: Rules<SwitchOptions> = { text: aField(CUAP_LIMIT, 0), mode: oneOf('global', 'local') };
const CHARGE_RULES: Rules<Charge> = {
  ratio: unsigned(32),
  type: unsigned(32),
  source: aField(21, 0),
  location: unsigned(8),
};

class Bridge extends EventEmitter<CuapEvents> implements CuapBridge {
  readonly #options: CuapOptions;
  readonly #link: CuapLinkSettings;
  readonly #settings: Settings;
  readonly #dialogues: CuapDialogues;
  readonly #running = new WeakMap<Dialogue, RunningHop>();

  constructor(options: CuapOptions) {
    super();
    this.#options = options;
    this.#link = withDefaults(options);
    this.#settings = settingsFor(SOURCE, options);
    this.#dialogues = new CuapDialogues(this.#link, {
      serve: (dialogue, hop) => this.#serve(dialogue, hop),
      refuse: (dialogue, hop, why) => {
        const running = this.#start(dialogue, hop);
        running.dispatch({ name: 'answer', reply: { display: running.composer.closing(why) }, outcome: why });
      },
      bindAnswered: ({ status }) => status === 0 && this.emit('bound'),
      down: (error, retryInMs) => {
        const next = retryInMs === undefined ? 'not trying again' : `trying again in ${retryInMs} ms`;
        if (!this.emit('down', error, retryInMs))
          console.error(`express-ussd (cuap) ${error.message}; ${next}`);
      },
      skipped: (error) => {
        if (!this.emit('skipped', error))
          console.error(`express-ussd (cuap) skipped a PDU. ${error.message}`);
      },
    });
  }

  get state(): LinkState {
    return this.#dialogues.link.state;
  }

  get openDialogues(): number {
    return this.#dialogues.open.size;
  }

  async connect(options: { retry?: boolean } = {}): Promise<void> {
    checkOptions('connect', options, { retry: aBoolean });
    await this.#dialogues.link.connect(options.retry ?? false);
  }

  close(): Promise<void> {
    return this.#dialogues.close(this.#settings.running);
  }

  push(msisdn: string, data?: unknown): Promise<void> {
    return new Promise((resolve, reject) => {
      const { serviceCode } = this.#link;
      const number = typeof msisdn === 'string' ? plainMsisdn(msisdn) : '';
      if (!/^\d+$/.test(number) || number.length > MSISDN_BYTES)
        throw new TypeError("push() takes a number first, such as '2348000000001'");
      if (!serviceCode)
        throw new TypeError("push() needs the bridge's option \"serviceCode\", such as '*123'");
      const dialogue = this.#dialogues.push(number, serviceCode);
      dialogue.settlePush = (error) => (error ? reject(error) : resolve());
      const settle = (error: Error | undefined): void => {
        if (!error) return;
        dialogue.close();
        reject(error);
      };
      this.#serve(dialogue, dialogue.hop('begin'), { data, settle });
    });
  }

  switch(req: UssdRequest, serviceCode: string, options: SwitchOptions = {}): void {
    const transport = transportOf(req, 'switch');
    const problem = aField(SERVICE_CODE_BYTES[this.#link.dialect])(serviceCode);
    if (problem) throw new TypeError(`switch(): the service code ${problem}`);
    checkOptions('switch', options, SWITCH_RULES);
    if (transport.push)
      throw new UssdError('USSD_SEND_REFUSED', 'A push must show a screen before it can switch');
    transport.res.ussd.end('');
    transport.handOver = () =>
      transport.dialogue.switchTo(serviceCode, options.text ?? '', options.mode === 'local');
  }

  async charge(req: UssdRequest, charge: Charge): Promise<void> {
    const { dialogue } = transportOf(req, 'charge');
    checkOptions('charge', charge, CHARGE_RULES, Object.keys(CHARGE_RULES));
    const { ratio: chargeRatio, type: chargeType, source: chargeSource, location: chargeLocation } = charge;
    const pdu = { command: 'ChargeInd' as const, chargeRatio, chargeType, chargeSource, chargeLocation };
    await this.#dialogues.charges.send(dialogue, pdu, this.#link.responseTimeoutMs);
  }

  #serve(dialogue: Dialogue, hop: Hop<CuapRaw>, push?: Transport['push']): void {
    const earlier = hop.type === 'abort' ? this.#running.get(dialogue) : undefined;
    earlier?.cancel();
    earlier?.dispatch({ name: 'gone' });
    const running = this.#start(dialogue, hop, push);
    const { res } = running;
    this.#running.set(dialogue, running);
    res.on('close', () => this.#running.get(dialogue) === running && this.#running.delete(dialogue));
    try {
      this.emit('request', running.req, res);
    } catch (error) {
      running.dispatch({ name: 'error', error: toError(error) });
    }
  }

  #start(dialogue: Dialogue, hop: Hop<CuapRaw>, push?: Transport['push']): RunningHop {
    const [req, res] = inProcessRequest(this.#options, this.#dialogues.link.remoteAddress);
    const transport = new LinkTransport(dialogue, res as UssdResponse, push);
    return new RunningHop(req, res, push ? this.#pushSettings() : this.#settings, hop, transport);
  }

  /** The prefix of a push takes room from its first screen: 16 bits a character, at worst. */
  #pushSettings(): Settings {
    const maxLength = CUAP_LIMIT - Math.ceil((pushPrefix(this.#link).length * 16) / 7);
    return { ...this.#settings, source: { ...SOURCE, maxLength } };
  }
}

/**
 * Binds to an operator's USSD centre over TCP, and hands each hop to `app` as a request, in process.
 * @example
 * const bridge = cuapBridge({ host, port, systemId, password }, app);
 * await bridge.connect();
 */
export function cuapBridge(options: CuapOptions, app?: App): CuapBridge {
  checkOptions('cuapBridge', options, RULES, ['host', 'port', 'systemId', 'password']);
  if (app !== undefined && typeof app !== 'function')
    throw new TypeError('cuapBridge() takes the Express app second');
  const bridge = new Bridge(options);
  return app ? bridge.on('request', app) : bridge;
}
