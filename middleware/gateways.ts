import { aatFormat, type AatSettings } from '../lib/gateways/aat.js';
import { africasTalkingFormat } from '../lib/gateways/africas-talking.js';
import { amberFormat } from '../lib/gateways/amber.js';
import { arkeselFormat } from '../lib/gateways/arkesel.js';
import { beemFormat } from '../lib/gateways/beem.js';
import { channelMobileFormat } from '../lib/gateways/channel-mobile.js';
import { cuapGatewayFormat } from '../lib/gateways/cuap-gateway.js';
import { flaresFormat, type FlaresSettings } from '../lib/gateways/flares.js';
import { flaresXmlFormat } from '../lib/gateways/flares-xml.js';
import { hubtelFormat } from '../lib/gateways/hubtel.js';
import { huxFormat } from '../lib/gateways/hux.js';
import { advantaFormat } from '../lib/gateways/advanta.js';
import { uzoFormat } from '../lib/gateways/uzo.js';
import { moolreFormat } from '../lib/gateways/moolre.js';
import { wigalFormat } from '../lib/gateways/wigal.js';
import { hollaTagsFormat } from '../lib/gateways/holla-tags.js';
import { naloFormat } from '../lib/gateways/nalo.js';
import { truRouteFormat } from '../lib/gateways/tru-route.js';
import { yoFormat } from '../lib/gateways/yo.js';
import { anHttpUrl, aText, checkOptions, oneOf, rule, shape, type Rules } from '../lib/options.js';
import { defineGateway, GATEWAY_RULES, gatewayRouter } from './define-gateway.js';
import type { GatewayOptions, GatewayRouter } from './types.js';

/** The router for Africa's Talking. Use it with `ussdSession()`, which finds the latest answer in `text`. */
export const africasTalking = defineGateway(africasTalkingFormat);
/** The router for Hubtel, its legacy API, and Emergent. */
export const hubtel = defineGateway(hubtelFormat);
/** The router for Arkesel. */
export const arkesel = defineGateway(arkeselFormat);
/** The router for Nalo. */
export const nalo = defineGateway(naloFormat);
/** The router for Advanta, and the Kenyan vendors that share its format. */
export const advanta = defineGateway(advantaFormat);
/** The router for Uzo and Korba. */
export const uzo = defineGateway(uzoFormat);
/** The router for Moolre. */
export const moolre = defineGateway(moolreFormat);
/** The router for Wigal, in version 1 or 2. */
export const wigal = defineGateway(wigalFormat);
/** The router for HollaTags. */
export const hollaTags = defineGateway(hollaTagsFormat);
/** The router for Beem. */
export const beem = defineGateway(beemFormat);
/** The router for Yo! and Dmark. */
export const yo = defineGateway(yoFormat);
/** The router for Amber, in GET or POST mode. */
export const amber = defineGateway(amberFormat);
/** The router for Channel Mobile. */
export const channelMobile = defineGateway(channelMobileFormat);
/** The router for Comviva Flares in its XML form. */
export const flaresXml = defineGateway(flaresXmlFormat);
/** The router for TruTeq's TruRoute, in POST or GET mode. */
export const truRoute = defineGateway(truRouteFormat);
/** The router for the XML-RPC calls `handleUSSDRequest` and `handleUSSD`. */
export const hux = defineGateway(huxFormat);
/** The router for the program cuap-gateway. `cuapBridge` does without that program. */
export const cuapGateway = defineGateway(cuapGatewayFormat);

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
  return gatewayRouter(flaresFormat(options), options);
}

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
  return gatewayRouter(aatFormat(options), options);
}
