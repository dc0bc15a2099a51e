import { IDEAMART_RULES, ideamartAccount, type IdeamartSettings } from '../lib/gateways/ideamart-account.js';
import { ideamartFormat, pushHop, sendScreen } from '../lib/gateways/ideamart.js';
import { aText, checkOptions } from '../lib/options.js';
import { GATEWAY_RULES, gatewayRouter } from './define-gateway.js';
import { RunningHop } from './hop/running-hop.js';
import { inProcessRequest, REQUEST_RULES, type App, type RequestOptions } from './request/in-process.js';
import { settingsFor } from './hop/settings.js';
import type { GatewayOptions, GatewayRouter } from './types.js';

export interface IdeamartOptions extends GatewayOptions, IdeamartSettings {}

export interface IdeamartRouter extends GatewayRouter {
  /**
   * Begins a dialogue from the application's side: `app` gets a `'begin'` hop with `req.ussd.pushed`
   * set to `data`. Resolves when Ideamart has accepted the screen, and rejects when it refuses.
   * @example await router.push(app, 'tel:94771234567', { bill: 42 }, { path: '/ussd' });
   */
  push(app: App, address: string, data?: unknown, options?: RequestOptions): Promise<void>;
}

/**
 * The router for Ideamart, and for mSpace, bdapps and AppLink at their own `sendUrl`.
 * @example app.use('/ussd', ideamart({ applicationId: 'APP_000001', password }));
 */
export function ideamart(options: IdeamartOptions = {}): IdeamartRouter {
  checkOptions('ideamart', options, { ...GATEWAY_RULES, ...IDEAMART_RULES });
  const account = ideamartAccount(options, process.env);
  const format = ideamartFormat(account);
  const settings = settingsFor({ ...format, renamesPushes: true }, options);

  const push: IdeamartRouter['push'] = (app, address, data, requestOptions = {}) =>
    new Promise((resolve, reject) => {
      if (typeof app !== 'function') throw new TypeError('push() takes the Express app first');
      if (aText(address)) throw new TypeError("push() takes an address second, such as 'tel:94771234567'");
      checkOptions('push', requestOptions, REQUEST_RULES);
      const hop = pushHop(account, address);
      const [req, res] = inProcessRequest(requestOptions, '127.0.0.1');
      new RunningHop(req, res, settings, hop, {
        inProcess: true,
        answer: () => res.end(),
        send: (screen) => sendScreen(account, screen, hop),
        push: { data, settle: (error) => (error ? reject(error) : resolve()) },
      });
      app(req, res);
    });

  return Object.assign(gatewayRouter(format, options, settings), { push });
}
