import type { Request } from 'express';
import type { GatewayEvent } from '../../lib/hop/hop.js';
import { plainMsisdn } from '../../lib/hop/caller.js';
import { report } from '../hop/report.js';
import { RequestUssd } from '../hop/request-ussd.js';
import type { GatewayOptions, UssdEvent, UssdHop, UssdRequest } from '../types.js';

/** Passes a gateway's event to `onEvent`. It never rejects. */
export async function callOnEvent(
  gateway: string,
  event: GatewayEvent,
  req: Request,
  { onEvent, onError }: GatewayOptions,
): Promise<void> {
  try {
    await onEvent?.({ ...event, gateway, msisdn: plainMsisdn(event.msisdn) } as UssdEvent, req);
  } catch (thrown) {
    // onError expects `req.ussd`, so we give it an abort. `raw` is empty, because apps often log it.
    req.ussd ??= new RequestUssd(gateway, { ...event, type: 'abort', raw: {} }, () =>
      AbortSignal.abort(),
    ) as UssdHop;
    const log = (error: Error): void => {
      // The message may quote the event, and so a PIN.
      const place = /^\s+(at .*)$/m.exec(error.stack?.replace(error.message, '') ?? '')?.[1] ?? '';
      console.error(`express-ussd (${gateway}) onEvent failed on "${event.kind}": ${error.name} ${place}`);
    };
    await report(thrown, req as UssdRequest, onError, log);
  }
}
