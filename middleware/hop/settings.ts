import type { GatewayFormat } from '../../lib/gateways/format.js';
import { messagesRule } from '../../lib/messages.js';
import { aCount, aFunction, isCount, oneOf, rule, type Rules } from '../../lib/options.js';
import { Running } from '../../lib/running.js';
import type { HopOptions } from '../types.js';
import { isFreezingHost } from './freezing-host.js';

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
  options: HopOptions;
  running: Running;
  /** The process is frozen once a response has ended. */
  freezes: boolean;
}

export const HOP_RULES: Rules<HopOptions> = {
  deadlineMs: aCount,
  maxLength: rule(
    'a whole number above 0, or a function',
    (value) => isCount(value) || typeof value === 'function',
  ),
  charset: oneOf('unicode', 'gsm', 'ascii'),
  messages: messagesRule,
  onError: aFunction,
  onScreen: aFunction,
};

export function settingsFor(source: Source, options: HopOptions): Settings {
  return { source, options, running: new Running(), freezes: isFreezingHost(process.env) };
}
