import type { Dialogue, SmppRaw } from '../lib/smpp/dialogue.js';
import { SmppDialogues } from '../lib/smpp/dialogues.js';
import { LONGEST } from '../lib/smpp/pdus.js';
import { SMPP_RULES, withDefaults, type SmppSettings } from '../lib/smpp/settings.js';
import { isAsciiLink, SMPP_LIMIT } from '../lib/smpp/text.js';
import type { Transport } from './hop/transport.js';
import type { Bridge } from './link/bridge-types.js';
import { checkBridge, LinkBridge } from './link/bridge.js';
import { SmppTransport } from './link/smpp-transport.js';
import type { App, RequestOptions } from './request/in-process.js';
import type { HopOptions, UssdResponse } from './types.js';

export interface SmppOptions extends SmppSettings, RequestOptions, HopOptions {}

/** A link to an operator's USSD centre. Without a listener, `down` and `skipped` write a line to stderr. */
export type SmppBridge = Bridge;

class SmppLinkBridge extends LinkBridge<Dialogue, SmppRaw> {
  protected readonly dialogues: SmppDialogues;
  protected readonly longestMsisdn = LONGEST.address;

  constructor(options: SmppOptions) {
    const link = withDefaults(options);
    super({ name: 'smpp', deadlineMs: 8000, maxLength: SMPP_LIMIT, asciiLink: isAsciiLink(link) }, options);
    this.dialogues = new SmppDialogues(link, { ...this.service, bound: () => this.emit('bound') });
  }

  protected transport(dialogue: Dialogue, res: UssdResponse, push: Transport['push']): Transport {
    return new SmppTransport(dialogue, res, push);
  }
}

/**
 * Binds to an operator's USSD centre over SMPP 3.4, and hands each hop to `app` as a request, in process.
 * @example
 * const bridge = smppBridge({ host, port, systemId, password }, app);
 * await bridge.connect();
 */
export function smppBridge(options: SmppOptions, app?: App): SmppBridge {
  checkBridge('smppBridge', options, SMPP_RULES, app);
  const bridge = new SmppLinkBridge(options);
  return app ? bridge.on('request', app) : bridge;
}
