import { aatFormat, type AatSettings } from '../lib/gateways/aat.js';
import { amberFormat } from '../lib/gateways/amber.js';
import { channelMobileFormat } from '../lib/gateways/channel-mobile.js';
import { cuapGatewayFormat } from '../lib/gateways/cuap-gateway.js';
import { anHttpUrl, checkOptions, oneOf, rule, type Rules } from '../lib/options.js';
import { defineGateway, GATEWAY_RULES, gatewayRouter } from './define-gateway.js';
import type { GatewayOptions, GatewayRouter } from './types.js';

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

/** The router for Amber, in GET or POST mode. */
export const amber = defineGateway(amberFormat);

/** The router for Channel Mobile. */
export const channelMobile = defineGateway(channelMobileFormat);

/** The router for the program cuap-gateway. `cuapBridge` does without that program. */
export const cuapGateway = defineGateway(cuapGatewayFormat);
