export { UssdError, type UssdErrorCode } from '../lib/errors.js';
export type { GatewayFormat } from '../lib/gateways/format.js';
export type { UssdHopEvent } from '../lib/hop/events.js';
export { cuapBridge } from './cuap-bridge.js';
export type { CuapBridge, CuapOptions } from './cuap-types.js';
export { smppBridge, type SmppBridge, type SmppOptions } from './smpp-bridge.js';
export { defineGateway } from './define-gateway.js';
export {
  flares,
  flaresXml,
  truRoute,
  type FlaresOptions,
  aat,
  africasTalking,
  amber,
  arkesel,
  beem,
  channelMobile,
  cuapGateway,
  hubtel,
  hux,
  yo,
  nalo,
  type AatOptions,
} from './gateways.js';
export { parsers } from '../lib/flow/parsers/index.js';
export { goTo, refuse, type GoTo, type Refusal } from '../lib/flow/verdicts.js';
export { defineScreens, ussdFlow } from './flow.js';
export type { FlowOptions, FlowScreen, UssdFlow } from './flow/types.js';
export { ussdErrorHandler, ussdHandler } from './handlers.js';
export { ideamart, type IdeamartOptions, type IdeamartRouter } from './ideamart.js';
export { huaweiSdp, type HuaweiSdpOptions, type HuaweiSdpRouter } from './huawei-sdp.js';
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
