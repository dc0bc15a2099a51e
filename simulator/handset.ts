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
import { CUAP } from './cuap/call.js';
import type { CuapCentre } from './cuap/centre.js';
import { HttpLine } from './http-line.js';
import { HUAWEI_SDP, HuaweiSdpLine } from './huawei-sdp-line.js';
import { SdpPlatform, type HuaweiSdpPlatform } from './huawei-sdp-platform.js';
import { IDEAMART, IdeamartLine } from './ideamart-line.js';
import { Platform, type IdeamartPlatform } from './ideamart-platform.js';
import type { Line, Subscriber } from './line.js';
import { TcpCentre } from './link/tcp-centre.js';
import { NETWORKS } from './networks/index.js';
import type { Network } from './networks/network.js';
import { Phone, type Handset } from './phone.js';
import { SendPlatform } from './send-platform.js';
import { SMPP, type SmppCentre } from './smpp/centre.js';
import { Target } from './target.js';

export type GatewayName = 'ideamart' | 'huaweiSdp' | 'cuap' | 'smpp' | keyof typeof NETWORKS;

type AnyPlatform = IdeamartPlatform | HuaweiSdpPlatform;

export type AnyCentre = CuapCentre | SmppCentre;

export interface HandsetOptions {
  /** The factory's name, such as `'channelMobile'`. Required unless the target is a centre. */
  gateway?: GatewayName | undefined;
  /** Default: a made-up number in the gateway's country. */
  msisdn?: string | undefined;
  /** As `req.ussd.network` spells it. Default: the gateway's first. */
  network?: string | undefined;
  /** The path, and any query, that the gateway calls. Default: the URL's, or `'/'` for an app. */
  path?: string | undefined;
  /** Sent with each request. */
  headers?: Record<string, string> | undefined;
  /** How long a reply may take. Default: the gateway's own time-out. */
  timeoutMs?: number | undefined;
  /** For Ideamart and Huawei SDP: the platform that the application sends its screens to, or one for each. */
  platform?: AnyPlatform | readonly AnyPlatform[] | undefined;
}

/** @internal */
export const GATEWAYS: Record<
  GatewayName,
  Pick<Network, 'title' | 'timeoutMs' | 'networks' | 'msisdn' | 'event'>
> = {
  ideamart: IDEAMART,
  ...NETWORKS,
  huaweiSdp: HUAWEI_SDP,
  cuap: CUAP,
  smpp: SMPP,
};

/** @internal */
export const HANDSET_RULES: Rules<HandsetOptions> = {
  gateway: oneOf(...Object.keys(GATEWAYS)),
  msisdn: aText,
  network: aText,
  path: aPath,
  headers: headerValues,
  timeoutMs: aCount,
  platform: rule('what ideamartPlatform() or huaweiSdpPlatform() resolves to, or a list of them', (value) =>
    [value].flat().every((platform) => platform instanceof SendPlatform),
  ),
};

/** @internal */
export function platformsIn({ platform }: HandsetOptions): { ideamart?: Platform; huaweiSdp?: SdpPlatform } {
  const given = [platform].flat();
  return {
    ideamart: given.find((each) => each instanceof Platform),
    huaweiSdp: given.find((each) => each instanceof SdpPlatform),
  };
}

/** @internal Whether the application binds to a centre, rather than being called. */
export function isLink(gateway: GatewayName): gateway is TcpCentre['gateway'] {
  return gateway === 'cuap' || gateway === 'smpp';
}

function lineTo(
  target: unknown,
  gateway: GatewayName,
  options: HandsetOptions,
  subscriber: Subscriber,
): Line {
  if (isLink(gateway)) {
    if (target instanceof TcpCentre && target.gateway === gateway) return target.lineFor(subscriber);
    throw new TypeError(
      `handset() takes what ${gateway}Centre() resolves to first, for ${GATEWAYS[gateway].title}`,
    );
  }
  if (typeof target !== 'function' && anHttpUrl(target)) {
    throw new TypeError(`handset() takes an Express app or an http(s) URL first, for ${gateway}`);
  }
  const application = new Target(target as RequestListener | string, options.path, options.headers);
  if (gateway !== 'ideamart' && gateway !== 'huaweiSdp')
    return new HttpLine(NETWORKS[gateway], application, subscriber);
  const { ideamart, huaweiSdp } = platformsIn(options);
  if (gateway === 'ideamart' && ideamart) return new IdeamartLine(ideamart, application, subscriber);
  if (gateway === 'huaweiSdp' && huaweiSdp) return new HuaweiSdpLine(huaweiSdp, application, subscriber);
  throw new TypeError(
    `handset(): option "platform" is required for ${GATEWAYS[gateway].title}; get one from ${gateway}Platform()`,
  );
}

/**
 * A phone behind a simulated gateway, which calls an Express app or a URL, or behind a centre.
 * @example
 * const phone = handset(app, { gateway: 'amber' });
 * await phone.dial('*123#');
 * const { text } = await phone.send('1');
 */
export function handset(target: RequestListener | string | AnyCentre, options: HandsetOptions = {}): Handset {
  checkOptions('handset', options, HANDSET_RULES, target instanceof TcpCentre ? [] : ['gateway']);
  const gateway = options.gateway ?? (target as unknown as TcpCentre).gateway;
  const about = GATEWAYS[gateway];
  const subscriber = {
    msisdn: options.msisdn?.replace(/^\+/, '') ?? about.msisdn,
    network: options.network?.toLowerCase() ?? Object.keys(about.networks)[0] ?? '',
    timeoutMs: options.timeoutMs ?? about.timeoutMs,
  };
  return new Phone(lineTo(target, gateway, options, subscriber), about.title, about.event);
}
