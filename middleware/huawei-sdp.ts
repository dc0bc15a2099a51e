import {
  startNotifications,
  stopNotifications,
  type HuaweiSdpNotifications,
  type HuaweiSdpSettings,
} from '../lib/gateways/huawei-sdp-send.js';
import { huaweiSdpFormat } from '../lib/gateways/huawei-sdp.js';
import { aCount, anHttpUrl, aNumberUpTo, aText, checkOptions, oneOf, type Rules } from '../lib/options.js';
import { GATEWAY_RULES, gatewayRouter } from './define-gateway.js';
import type { GatewayOptions, GatewayRouter } from './types.js';

export interface HuaweiSdpOptions extends GatewayOptions, HuaweiSdpSettings {}

export interface HuaweiSdpRouter extends GatewayRouter {
  /**
   * Has the platform send a code's dialogues to `endpoint`. It is called once, and lasts until it is stopped.
   * @example await router.startNotifications({ endpoint: 'https://example.com/ussd', code: '*123#', correlator: '1001' });
   */
  startNotifications(notifications: HuaweiSdpNotifications): Promise<void>;
  stopNotifications(notifications: Pick<HuaweiSdpNotifications, 'correlator'>): Promise<void>;
}

const RULES: Rules<HuaweiSdpSettings> = {
  spId: aText,
  password: aText,
  serviceId: aText,
  sendUrl: anHttpUrl,
  managerUrl: anHttpUrl,
  sendTimeoutMs: aCount,
  endOpType: oneOf(1, 2, 3),
  codeScheme: aNumberUpTo(255),
};

const NOTIFICATION_RULES: Rules<HuaweiSdpNotifications> = {
  endpoint: anHttpUrl,
  code: aText,
  correlator: aText,
};

/**
 * The router for an operator's Huawei SDP, which speaks Parlay X.
 * @example app.use('/ussd', huaweiSdp({ spId: '000001', password, serviceId: '000001000001', sendUrl }));
 */
export function huaweiSdp(options: HuaweiSdpOptions): HuaweiSdpRouter {
  const required = ['spId', 'password', 'serviceId', 'sendUrl'];
  checkOptions('huaweiSdp', options, { ...GATEWAY_RULES, ...RULES }, required);
  return Object.assign(gatewayRouter(huaweiSdpFormat(options), options), {
    async startNotifications(notifications: HuaweiSdpNotifications) {
      checkOptions('startNotifications', notifications, NOTIFICATION_RULES, Object.keys(NOTIFICATION_RULES));
      await startNotifications(options, notifications);
    },
    async stopNotifications(notifications: Pick<HuaweiSdpNotifications, 'correlator'>) {
      checkOptions('stopNotifications', notifications, NOTIFICATION_RULES, ['correlator']);
      await stopNotifications(options, notifications.correlator);
    },
  });
}
