/* eslint-disable @typescript-eslint/no-require-imports -- an app without a bridge does not load its protocol */
import type { CuapBridge, CuapOptions } from './cuap-bridge.js';
import type { App } from './request/in-process.js';
import type { SmppBridge, SmppOptions } from './smpp-bridge.js';

export { UssdError, type HopError, type UssdErrorCode } from '../lib/errors.js';
export { goTo, refuse, type GoTo, type Refusal } from '../lib/flow/verdicts.js';
export type { GatewayFormat } from '../lib/gateways/format.js';
export type { UssdHopEvent } from '../lib/hop/events.js';
export type { UssdHopRecord } from '../lib/hop/hop-record.js';
export { DEFAULT_MESSAGES as defaultMessages } from '../lib/messages.js';
export { defineGateway } from './define-gateway.js';
export { defineScreens, ussdFlow } from './flow.js';
export { includeScreens } from './flow/include-screens.js';
export { parsers } from './flow/parsers.js';
export type { FlowOptions, FlowScreen, UssdFlow } from './flow/types.js';
export * from './gateways.js';
export { ussdErrorHandler, ussdHandler } from './handlers.js';
export { huaweiSdp, type HuaweiSdpOptions, type HuaweiSdpRouter } from './huawei-sdp.js';
export { ideamart, type IdeamartOptions, type IdeamartRouter } from './ideamart.js';
export { ussdLegacy } from './legacy.js';
export { ussdNotFound } from './not-found.js';
export { ussdRoute } from './route.js';
export { ussdSession, type SessionOptions, type UssdSession } from './session.js';
export type {
  GatewayOptions,
  GatewayRouter,
  UssdEvent,
  UssdEvents,
  UssdExtras,
  UssdGateways,
  UssdMessages,
  UssdRequest,
  UssdResponse,
} from './types.js';
export type { CuapBridge, CuapOptions, SmppBridge, SmppOptions };

/**
 * Binds to an operator's USSD centre over TCP, and hands each hop to `app` as a request, in process.
 * @example
 * const bridge = cuapBridge({ host, port, systemId, password }, app);
 * await bridge.connect();
 */
export function cuapBridge(options: CuapOptions, app?: App): CuapBridge {
  return (require('./cuap-bridge.js') as typeof import('./cuap-bridge.js')).createBridge(options, app);
}

/**
 * Binds to an operator's USSD centre over SMPP 3.4, and hands each hop to `app` as a request, in process.
 * @example
 * const bridge = smppBridge({ host, port, systemId, password }, app);
 * await bridge.connect();
 */
export function smppBridge(options: SmppOptions, app?: App): SmppBridge {
  return (require('./smpp-bridge.js') as typeof import('./smpp-bridge.js')).createBridge(options, app);
}
