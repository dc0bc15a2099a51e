/* eslint-disable @typescript-eslint/no-require-imports -- each format is loaded by its factory */
import type { FlaresSettings } from '../lib/gateways/flares.js';
import type { AatSettings } from '../lib/gateways/aat.js';
import { onFirstCall } from '../lib/on-first-call.js';
import { anHttpUrl, aText, checkOptions, oneOf, rule, shape, type Rules } from '../lib/options.js';
import { defineGateway, GATEWAY_RULES, gatewayRouter } from './define-gateway.js';
import type { GatewayOptions, GatewayRouter } from './types.js';

export interface FlaresOptions extends GatewayOptions, FlaresSettings {}

const FLARES_RULES: Rules<FlaresOptions> = {
  ...GATEWAY_RULES,
  fields: shape({ msisdn: aText, input: aText, sessionId: aText, newRequest: aText }),
};

/**
 * The router for Comviva Flares in its plain form: parameters in, and the header `Freeflow` out.
 * @example app.use('/ussd', flares({ fields: { input: 'msg' }, serviceCode: '*123#' }));
 */
export function flares(options: FlaresOptions = {}): GatewayRouter {
  checkOptions('flares', options, FLARES_RULES);
  const { flaresFormat } = require('../lib/gateways/flares.js') as typeof import('../lib/gateways/flares.js');
  return gatewayRouter(flaresFormat(options), options);
}

export const flaresXml = onFirstCall(() =>
  defineGateway(
    (require('../lib/gateways/flares-xml.js') as typeof import('../lib/gateways/flares-xml.js'))
      .flaresXmlFormat,
  ),
);

export const truRoute = onFirstCall(() =>
  defineGateway(
    (require('../lib/gateways/tru-route.js') as typeof import('../lib/gateways/tru-route.js')).truRouteFormat,
  ),
);

export interface AatOptions extends GatewayOptions, AatSettings {}

const AAT_RULES: Rules<AatOptions> = {
  ...GATEWAY_RULES,
  format: oneOf('xml', 'json'),
  menus: oneOf('options', 'text'),
  publicUrl: rule(
    'an http or https URL without a query',
    (value) => !anHttpUrl(value) && !/[?#]/.test(value as string),
  ),
};

/**
 * The router for AAT, in XML or JSON.
 * @example app.use('/ussd', aat({ publicUrl: 'https://example.com' }));
 */
export function aat(options: AatOptions = {}): GatewayRouter {
  checkOptions('aat', options, AAT_RULES);
  const { aatFormat } = require('../lib/gateways/aat.js') as typeof import('../lib/gateways/aat.js');
  return gatewayRouter(aatFormat(options), options);
}

export const amber = onFirstCall(() =>
  defineGateway(
    (require('../lib/gateways/amber.js') as typeof import('../lib/gateways/amber.js')).amberFormat,
  ),
);

export const channelMobile = onFirstCall(() =>
  defineGateway(
    (require('../lib/gateways/channel-mobile.js') as typeof import('../lib/gateways/channel-mobile.js'))
      .channelMobileFormat,
  ),
);

export const cuapGateway = onFirstCall(() =>
  defineGateway(
    (require('../lib/gateways/cuap-gateway.js') as typeof import('../lib/gateways/cuap-gateway.js'))
      .cuapGatewayFormat,
  ),
);

export const africasTalking = onFirstCall(() =>
  defineGateway(
    (require('../lib/gateways/africas-talking.js') as typeof import('../lib/gateways/africas-talking.js'))
      .africasTalkingFormat,
  ),
);

export const hubtel = onFirstCall(() =>
  defineGateway(
    (require('../lib/gateways/hubtel.js') as typeof import('../lib/gateways/hubtel.js')).hubtelFormat,
  ),
);

export const hux = onFirstCall(() =>
  defineGateway((require('../lib/gateways/hux.js') as typeof import('../lib/gateways/hux.js')).huxFormat),
);

export const yo = onFirstCall(() =>
  defineGateway((require('../lib/gateways/yo.js') as typeof import('../lib/gateways/yo.js')).yoFormat),
);

export const arkesel = onFirstCall(() =>
  defineGateway(
    (require('../lib/gateways/arkesel.js') as typeof import('../lib/gateways/arkesel.js')).arkeselFormat,
  ),
);

export const nalo = onFirstCall(() =>
  defineGateway((require('../lib/gateways/nalo.js') as typeof import('../lib/gateways/nalo.js')).naloFormat),
);

export const beem = onFirstCall(() =>
  defineGateway((require('../lib/gateways/beem.js') as typeof import('../lib/gateways/beem.js')).beemFormat),
);
