import type { Burst } from '../../lib/burst.js';
import type { GatewayFormat } from '../../lib/gateways/format.js';
import { messagesRule } from '../../lib/messages.js';
import { aCount, aFunction, isCount, oneOf, rule, type Rules } from '../../lib/options.js';
import type { PageKeys } from '../../lib/screen/display.js';
import type { Dialogue, DialogueSettings } from '../../lib/session/dialogue.js';
import type { Data } from '../../lib/session/record.js';
import { WorkCounter } from '../../lib/work-counter.js';
import type { GatewayOptions, HopOptions, UssdMessages, UssdRequest } from '../types.js';
import { Admission } from './admission.js';
import { DialogueIds } from './dialogue-ids.js';
import { isServerless } from './http-response.js';
import { foldingLog } from './report.js';

/** What a source of hops says about itself. */
export interface Source extends Pick<
  GatewayFormat,
  'name' | 'deadlineMs' | 'maxLength' | 'charset' | 'drawMenu' | 'checkExtras' | 'charges'
> {
  /** The first answer to a push may come under another session id. */
  renamesPushes?: boolean;
  /** Any character outside ASCII makes a screen 16-bit. */
  asciiLink?: boolean;
}

export interface Settings {
  source: Source;
  options: HopOptions & Pick<GatewayOptions, 'serviceCode'>;
  work: WorkCounter;
  admission: Admission;
  dialogueIds: DialogueIds;
  /** The default `onError`. */
  log: (error: Error, req: UssdRequest) => void;
  /** The process is frozen once a response has ended. */
  serverless: boolean;
}

export interface SessionSettings extends DialogueSettings {
  /** Differs for each session middleware, in every process. */
  id: string;
  namespace: string | undefined;
  pageKeys: PageKeys;
  messages: UssdMessages | undefined;
  onAbort: ((req: UssdRequest) => unknown) | undefined;
  missingRecords: Burst;
}

/** One hop's session. */
export interface HopSession {
  dialogue: Dialogue;
  settings: SessionSettings;
  /** What the handlers have left in `req.session`. */
  data(): Data | undefined;
}

export const HOP_RULES: Rules<HopOptions> = {
  deadlineMs: aCount,
  maxConcurrent: aCount,
  maxLength: rule(
    'a whole number above 0, or a function',
    (value) => isCount(value) || typeof value === 'function',
  ),
  charset: oneOf('unicode', 'gsm', 'ascii'),
  messages: messagesRule,
  onError: aFunction,
  onScreen: aFunction,
  onHop: aFunction,
};

export function settingsFor(source: Source, options: HopOptions): Settings {
  return {
    source,
    options,
    work: new WorkCounter(),
    admission: new Admission(source.name, options.maxConcurrent),
    dialogueIds: new DialogueIds(),
    log: foldingLog(source.name),
    serverless: isServerless(process.env),
  };
}
