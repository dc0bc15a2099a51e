import { CUAP_LIMIT } from '../lib/cuap/content.js';
import { pushPrefix, type CuapRaw, type Dialogue } from '../lib/cuap/dialogue.js';
import { CuapDialogues } from '../lib/cuap/dialogues.js';
import { MSISDN_BYTES, SERVICE_CODE_BYTES } from '../lib/cuap/pdus.js';
import { CUAP_RULES, withDefaults, type CuapLinkSettings } from '../lib/cuap/settings.js';
import { UssdError } from '../lib/errors.js';
import { aField } from '../lib/link/settings.js';
import { checkOptions, oneOf, rule, type Rule, type Rules } from '../lib/options.js';
import type { Charge, CuapBridge, CuapOptions, SwitchOptions } from './cuap-types.js';
import type { Transport } from './hop/transport.js';
import type { Settings, Source } from './hop/settings.js';
import { checkBridge, LinkBridge } from './link/bridge.js';
import { CuapTransport, transportOf } from './link/cuap-transport.js';
import type { App } from './request/in-process.js';
import type { UssdRequest, UssdResponse } from './types.js';

const SOURCE: Source = { name: 'cuap', deadlineMs: 8000, maxLength: CUAP_LIMIT, asciiLink: true };

function unsigned(bits: number): Rule {
  return rule(
    `a whole number from 0 to ${2 ** bits - 1}`,
    (value) => Number.isInteger(value) && Number(value) >= 0 && Number(value) < 2 ** bits,
  );
}

const SWITCH_RULES: Rules<SwitchOptions> = { text: aField(CUAP_LIMIT, 0), mode: oneOf('global', 'local') };
const CHARGE_RULES: Rules<Charge> = {
  ratio: unsigned(32),
  type: unsigned(32),
  source: aField(21, 0),
  location: unsigned(8),
};

class Bridge extends LinkBridge<Dialogue, CuapRaw> implements CuapBridge {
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

/**
 * Binds to an operator's USSD centre over TCP, and hands each hop to `app` as a request, in process.
 * @example
 * const bridge = cuapBridge({ host, port, systemId, password }, app);
 * await bridge.connect();
 */
export function cuapBridge(options: CuapOptions, app?: App): CuapBridge {
  checkBridge('cuapBridge', options, CUAP_RULES, app);
  const bridge = new Bridge(options);
  return app ? bridge.on('request', app) : bridge;
}
