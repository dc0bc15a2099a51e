/* eslint-disable @typescript-eslint/no-require-imports -- each export loads its code on the first call */
import { onFirstCall } from '../lib/on-first-call.js';

export { UssdError, type UssdErrorCode } from '../lib/errors.js';
export { parsers } from '../lib/flow/parsers/index.js';
export { goTo, refuse, type GoTo, type Refusal } from '../lib/flow/verdicts.js';
export type { GatewayFormat } from '../lib/gateways/format.js';
export type { UssdHopEvent } from '../lib/hop/events.js';
export type { CuapBridge, CuapOptions } from './cuap-types.js';
export type { FlowOptions, FlowScreen, UssdFlow } from './flow/types.js';
export type { AatOptions, FlaresOptions } from './gateways.js';
export type { HuaweiSdpOptions, HuaweiSdpRouter } from './huawei-sdp.js';
export type { IdeamartOptions, IdeamartRouter } from './ideamart.js';
export type { SessionOptions, UssdSession } from './session.js';
export type { SmppBridge, SmppOptions } from './smpp-bridge.js';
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

const gateways = (): typeof import('./gateways.js') =>
  require('./gateways.js') as typeof import('./gateways.js');

/** The router for Africa's Talking. Use it with `ussdSession()`, which alone can tell where an answer starts. */
export const africasTalking = onFirstCall(() => gateways().africasTalking);
/** The router for Hubtel, its legacy API, and Emergent. */
export const hubtel = onFirstCall(() => gateways().hubtel);
/** The router for Arkesel. */
export const arkesel = onFirstCall(() => gateways().arkesel);
/** The router for Nalo. */
export const nalo = onFirstCall(() => gateways().nalo);
/** The router for Beem. */
export const beem = onFirstCall(() => gateways().beem);
/** The router for Yo! and Dmark. */
export const yo = onFirstCall(() => gateways().yo);
export const aat = onFirstCall(() => gateways().aat);
/** The router for Amber, in GET or POST mode. */
export const amber = onFirstCall(() => gateways().amber);
/** The router for Channel Mobile. */
export const channelMobile = onFirstCall(() => gateways().channelMobile);
export const flares = onFirstCall(() => gateways().flares);
/** The router for Comviva Flares in its XML form. */
export const flaresXml = onFirstCall(() => gateways().flaresXml);
/** The router for TruTeq's TruRoute, in POST or GET mode. */
export const truRoute = onFirstCall(() => gateways().truRoute);
/** The router for the XML-RPC calls `handleUSSDRequest` and `handleUSSD`. */
export const hux = onFirstCall(() => gateways().hux);
/** The router for the program cuap-gateway. `cuapBridge` does without that program. */
export const cuapGateway = onFirstCall(() => gateways().cuapGateway);

export const ideamart = onFirstCall(
  () => (require('./ideamart.js') as typeof import('./ideamart.js')).ideamart,
);
export const huaweiSdp = onFirstCall(
  () => (require('./huawei-sdp.js') as typeof import('./huawei-sdp.js')).huaweiSdp,
);
export const defineGateway = onFirstCall(
  () => (require('./define-gateway.js') as typeof import('./define-gateway.js')).defineGateway,
);
export const cuapBridge = onFirstCall(
  () => (require('./cuap-bridge.js') as typeof import('./cuap-bridge.js')).cuapBridge,
);
export const smppBridge = onFirstCall(
  () => (require('./smpp-bridge.js') as typeof import('./smpp-bridge.js')).smppBridge,
);
export const ussdSession = onFirstCall(
  () => (require('./session.js') as typeof import('./session.js')).ussdSession,
);
export const ussdFlow = onFirstCall(() => (require('./flow.js') as typeof import('./flow.js')).ussdFlow);
export const defineScreens = onFirstCall(
  () => (require('./flow.js') as typeof import('./flow.js')).defineScreens,
);
export const ussdHandler = onFirstCall(
  () => (require('./handlers.js') as typeof import('./handlers.js')).ussdHandler,
);
export const ussdErrorHandler = onFirstCall(
  () => (require('./handlers.js') as typeof import('./handlers.js')).ussdErrorHandler,
);
