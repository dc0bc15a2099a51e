import { aat } from './aat.js';
import { amber } from './amber.js';
import { channelMobile } from './channel-mobile.js';
import { cuapGateway } from './cuap-gateway.js';

/** The gateways that take the screen in the HTTP response, by factory name. */
export const NETWORKS = { aat, amber, channelMobile, cuapGateway };
