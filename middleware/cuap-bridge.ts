import { CUAP_LIMIT } from '../lib/cuap/content.js';
import { pushPrefix, type CuapRaw, type Dialogue } from '../lib/cuap/dialogue.js';
import { CuapDialogues } from '../lib/cuap/dialogues.js';
import { MSISDN_BYTES, SERVICE_CODE_BYTES } from '../lib/cuap/pdus.js';
import { CUAP_RULES, withDefaults, type CuapLinkSettings, type CuapSettings } from '../lib/cuap/settings.js';
import { UssdError } from '../lib/errors.js';
import { aField } from '../lib/link/settings.js';
import { aNumberUpTo, checkOptions, oneOf, type Rules } from '../lib/options.js';
import type { Screen } from '../lib/screen/display.js';
import { runningHop } from './hop/running-hop.js';
import type { NotShown, Transport } from './hop/transport.js';
import type { Settings, Source } from './hop/settings.js';
import type { Bridge } from './link/bridge-types.js';
import { checkBridge, LinkBridge } from './link/bridge.js';
import type { App, RequestOptions } from './request/in-process.js';
import type { HopOptions, UssdRequest, UssdResponse } from './types.js';

export interface CuapOptions extends CuapSettings, RequestOptions, HopOptions {}

export interface SwitchOptions {
  /** ASCII text for the other service. Default: none. */
  text?: string | undefined;
  /** Default: `'global'`. */
  mode?: 'global' | 'local' | undefined;
}

/** The fields of a ChargeInd. Your operator says what they mean. */
export interface Charge {
  ratio: number;
  type: number;
  /** Up to 21 characters. */
  source: string;
  location: number;
}

/** A link to an operator's USSD centre. Without a listener, `down` and `skipped` write a line to stderr. */
export interface CuapBridge extends Bridge {
  /** Replies to a hop by handing the subscriber to another service. Never checked against an operator. */
  switch(req: UssdRequest, serviceCode: string, options?: SwitchOptions): void;
  /** Sends a ChargeInd, and resolves when the centre accepts it. Never checked against an operator. */
  charge(req: UssdRequest, charge: Charge): Promise<void>;
}

const SOURCE: Source = { name: 'cuap', deadlineMs: 8000, maxLength: CUAP_LIMIT, asciiLink: true };

const SWITCH_RULES: Rules<SwitchOptions> = { text: aField(CUAP_LIMIT, 0), mode: oneOf('global', 'local') };
const CHARGE_RULES: Rules<Charge> = {
  ratio: aNumberUpTo(2 ** 32 - 1),
  type: aNumberUpTo(2 ** 32 - 1),
  source: aField(21, 0),
  location: aNumberUpTo(255),
};

class CuapTransport implements Transport {
  readonly inProcess = true;
  #switch: (() => void) | undefined;

  constructor(
    readonly dialogue: Dialogue,
    private readonly res: UssdResponse,
    readonly push: Transport['push'],
  ) {}

  answer(): void {
    this.res.end();
  }

  /** Ends the hop with an empty screen. `send` then sends a Switch in its place, unless an error replaced it. */
  switchTo(serviceCode: string, { text = '', mode }: SwitchOptions): void {
    if (this.push) throw new UssdError('USSD_SEND_REFUSED', 'A push must show a screen before it can switch');
    this.res.ussd.end('');
    this.#switch = () => this.dialogue.switchTo(serviceCode, text, mode === 'local');
  }

  send({ text, open }: Screen): Promise<NotShown | undefined> {
    const lost = this.dialogue.phase !== 'handling';
    const sendSwitch = text === '' ? this.#switch : undefined;
    if (sendSwitch) sendSwitch();
    else this.dialogue.show(text, open);
    return Promise.resolve(lost ? 'lost' : sendSwitch && 'switched');
  }
}

function transportOf(req: UssdRequest, method: string): CuapTransport {
  const transport = runningHop(req)?.transport;
  if (transport instanceof CuapTransport) return transport;
  throw new TypeError(
    `${method}() takes a request of the bridge first; check that req.ussd.gateway is 'cuap'`,
  );
}

class CuapLinkBridge extends LinkBridge<Dialogue, CuapRaw> implements CuapBridge {
  protected readonly dialogues: CuapDialogues;
  protected readonly longestMsisdn = MSISDN_BYTES;
  readonly #link: CuapLinkSettings;

  constructor(options: CuapOptions) {
    super(SOURCE, options);
    this.#link = withDefaults(options);
    this.dialogues = new CuapDialogues(this.#link, {
      ...this.service,
      bindAnswered: ({ status }) => status === 0 && this.emit('bound'),
    });
  }

  switch(req: UssdRequest, serviceCode: string, options: SwitchOptions = {}): void {
    const transport = transportOf(req, 'switch');
    const problem = aField(SERVICE_CODE_BYTES[this.#link.dialect])(serviceCode);
    if (problem) throw new TypeError(`switch(): the service code ${problem}`);
    checkOptions('switch', options, SWITCH_RULES);
    transport.switchTo(serviceCode, options);
  }

  async charge(req: UssdRequest, charge: Charge): Promise<void> {
    const { dialogue } = transportOf(req, 'charge');
    checkOptions('charge', charge, CHARGE_RULES, Object.keys(CHARGE_RULES));
    const { ratio: chargeRatio, type: chargeType, source: chargeSource, location: chargeLocation } = charge;
    const pdu = { command: 'ChargeInd' as const, chargeRatio, chargeType, chargeSource, chargeLocation };
    await this.dialogues.charges.send(dialogue, pdu, this.#link.responseTimeoutMs);
  }

  protected transport(dialogue: Dialogue, res: UssdResponse, push: Transport['push']): Transport {
    return new CuapTransport(dialogue, res, push);
  }

  /** The prefix of a push takes room from its first screen: 16 bits a character, at worst. */
  protected override pushSettings(): Settings {
    const maxLength = CUAP_LIMIT - Math.ceil((pushPrefix(this.#link).length * 16) / 7);
    return { ...this.settings, source: { ...SOURCE, maxLength } };
  }
}

export function createBridge(options: CuapOptions, app?: App): CuapBridge {
  checkBridge('cuapBridge', options, CUAP_RULES, app);
  const bridge = new CuapLinkBridge(options);
  return app ? bridge.on('request', app) : bridge;
}
