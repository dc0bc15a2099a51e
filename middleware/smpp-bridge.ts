import type { Screen } from '../lib/screen/display.js';
import type { Dialogue, SmppRaw } from '../lib/smpp/dialogue.js';
import { SmppDialogues } from '../lib/smpp/dialogues.js';
import { LONGEST } from '../lib/smpp/pdus.js';
import { SMPP_RULES, withDefaults, type SmppSettings } from '../lib/smpp/settings.js';
import { isAsciiLink, SMPP_LIMIT } from '../lib/smpp/text.js';
import { runningHop } from './hop/running-hop.js';
import type { NotShown, Transport } from './hop/transport.js';
import type { Bridge } from './link/bridge-types.js';
import { checkBridge, LinkBridge } from './link/bridge.js';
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
    // It does not wait for the centre's response, since some centres respond only when the subscriber does.
    const send = async ({ text, open }: Screen): Promise<NotShown | undefined> => {
      if (dialogue.phase !== 'handling') return 'lost';
      const running = runningHop(res.req);
      await dialogue.show(text, open, running?.deadline.at ?? 0, (error) =>
        running?.reporter.reportLostScreen(error),
      );
      return undefined;
    };
    return { inProcess: true, push, answer: () => res.end(), send };
  }
}

export function createBridge(options: SmppOptions, app?: App): SmppBridge {
  checkBridge('smppBridge', options, SMPP_RULES, app);
  const bridge = new SmppLinkBridge(options);
  return app ? bridge.on('request', app) : bridge;
}
