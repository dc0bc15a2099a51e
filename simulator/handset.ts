import type { RequestListener } from 'node:http';
import {
  aCount,
  anHttpUrl,
  aPath,
  aText,
  checkOptions,
  headerValues,
  oneOf,
  rule,
  type Rules,
} from '../lib/options.js';
import { HttpLine } from './http-line.js';
import { IDEAMART, IdeamartLine } from './ideamart-line.js';
import { Platform, type IdeamartPlatform } from './ideamart-platform.js';
import { NETWORKS } from './networks/index.js';
import type { Network } from './networks/network.js';
import { Phone, type Handset } from './phone.js';
import { Target } from './target.js';

export type GatewayName = 'ideamart' | keyof typeof NETWORKS;

export interface HandsetOptions {
  /** The factory's name, such as `'channelMobile'`. */
  gateway: GatewayName;
  /** Default: a made-up number in the gateway's country. */
  msisdn?: string;
  /** As `req.ussd.network` spells it. Default: the gateway's first. */
  network?: string;
  /** The path, and any query, that the gateway calls. Default: the URL's, or `'/'` for an app. */
  path?: string;
  /** Sent with each request. */
  headers?: Record<string, string>;
  /** How long a reply may take. Default: the gateway's own time-out. */
  timeoutMs?: number;
  /** For Ideamart: the platform that the application sends its screens to. */
  platform?: IdeamartPlatform;
}

/** @internal */
export const GATEWAYS: Record<GatewayName, Pick<Network, 'title' | 'timeoutMs' | 'networks' | 'msisdn'>> = {
  ideamart: IDEAMART,
  ...NETWORKS,
};

const RULES: Rules<HandsetOptions> = {
  gateway: oneOf(...Object.keys(GATEWAYS)),
  msisdn: aText,
  network: aText,
  path: aPath,
  headers: headerValues,
  timeoutMs: aCount,
  platform: rule('what ideamartPlatform() resolves to', (value) => value instanceof Platform),
};

/**
 * A phone behind a simulated gateway, which calls an Express app or a URL.
 * @example
 * const phone = handset(app, { gateway: 'amber' });
 * await phone.dial('*123#');
 * const { text } = await phone.send('1');
 */
export function handset(target: RequestListener | string, options: HandsetOptions): Handset {
  if (typeof target !== 'function' && anHttpUrl(target)) {
    throw new TypeError('handset() takes an Express app or an http(s) URL first');
  }
  checkOptions('handset', options, RULES, ['gateway']);
  const { gateway, platform } = options;
  const about = GATEWAYS[gateway];
  const subscriber = {
    msisdn: options.msisdn?.replace(/^\+/, '') ?? about.msisdn,
    network: options.network?.toLowerCase() ?? Object.keys(about.networks)[0] ?? '',
    timeoutMs: options.timeoutMs ?? about.timeoutMs,
  };
  const application = new Target(target, options.path, options.headers);
  if (gateway !== 'ideamart')
    return new Phone(new HttpLine(NETWORKS[gateway], application, subscriber), about.title);
  if (!(platform instanceof Platform)) {
    throw new TypeError(
      'handset(): option "platform" is required for Ideamart; get one from ideamartPlatform()',
    );
  }
  return new Phone(new IdeamartLine(platform, application, subscriber), about.title);
}
