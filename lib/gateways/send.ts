// The call that carries a screen, for gateways whose HTTP answer is only a receipt.
import { setTimeout as sleep } from 'node:timers/promises';
import { UssdError } from '../errors.js';
import { callHttp, neverConnected, type HttpAnswer } from '../http-call.js';

/** The names that error messages use for a call. */
export interface SendNames {
  /** Such as `'Ideamart'`. */
  platform: string;
  /** Such as `'the screen'`. */
  subject: string;
  /** The option that holds the URL. */
  urlOption: string;
}

export interface SendCall extends SendNames {
  url: string;
  headers: Record<string, string>;
  body: string;
  timeoutMs: number;
  /** Undefined for a success. */
  failureIn(answer: HttpAnswer): UssdError | undefined;
  /** The platform's codes for a refusal that is worth another try. */
  temporaryErrors?: readonly string[];
}

const RETRY_DELAYS_MS = [100, 400];

/** The error for a response without the platform's status code. It may come from a proxy. */
export function unreadable({ platform, urlOption }: SendNames, status: number, lacking: string): UssdError {
  const rejected = status >= 300 && status < 500;
  return new UssdError(
    rejected ? 'USSD_SEND_REFUSED' : 'USSD_SEND_UNCONFIRMED',
    `${platform} answered HTTP ${status} without ${lacking}; check ${urlOption} (redirects are not followed)`,
  );
}

async function attempt(call: SendCall): Promise<{ error?: UssdError; retry: boolean }> {
  const { url, headers, body, timeoutMs, temporaryErrors = [] } = call;
  try {
    const error = call.failureIn(await callHttp(url, { method: 'POST', headers, body, timeoutMs }));
    const retry =
      error?.code === 'USSD_SEND_REFUSED' && temporaryErrors.includes(String(error.gatewayStatus));
    return { error, retry };
  } catch (cause) {
    if (neverConnected(cause)) {
      const message = `Cannot connect to ${new URL(url).host}; check ${call.urlOption}`;
      return { error: new UssdError('USSD_SEND_REFUSED', message, { cause }), retry: true };
    }
    const message = `The call to ${call.platform} failed (${(cause as Error).message}); ${call.subject} may have been delivered, so it is not sent again`;
    return { error: new UssdError('USSD_SEND_UNCONFIRMED', message, { cause }), retry: false };
  }
}

/** Retries only where the call surely had no effect. */
export async function sendToPlatform(call: SendCall): Promise<void> {
  for (let tries = 0; ; tries++) {
    const { error, retry } = await attempt(call);
    if (!error) return;
    const delay = RETRY_DELAYS_MS[tries];
    if (!retry || delay === undefined) throw error;
    await sleep(delay);
  }
}
