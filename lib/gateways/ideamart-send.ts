import { setTimeout as sleep } from 'node:timers/promises';
import { UssdError } from '../errors.js';
import { callHttp, neverConnected, type HttpAnswer } from '../http-call.js';

export interface IdeamartAccount {
  applicationId: string;
  password: string;
  sendUrl: string;
  sendTimeoutMs: number;
  /** No credentials were given, so the peer is a simulator with an application id of its own. */
  simulated: boolean;
}

const RETRY_DELAYS_MS = [100, 400];

const PASSING_FAULTS = new Map([
  ['E1318', 'the rate limit is exceeded'],
  ['E1602', 'delivery failed for now'],
  ['E1603', 'the platform has a temporary fault'],
]);

/** Each is given before any money moves. */
const LASTING_FAULTS = new Map([
  ['E1303', "this server's IP address is not registered; add it to the application's allowed hosts"],
  ['E1308', 'the charge failed'],
  ['E1312', 'the request is invalid; the session may be over'],
  ['E1313', 'the credentials are wrong; check applicationId and password'],
  ['E1319', "the application's daily limit is reached; ask for a higher one"],
  ['E1325', 'the address has the wrong format; use it exactly as Ideamart sent it'],
  ['E1326', "the subscriber's balance is too low"],
  ['E1334', 'the message is too long; lower maxLength'],
  ['E1343', "the number is not one of the application's listed test numbers; add it"],
  ['E1378', "the subscriber's balance is too low"],
  ['E1383', 'the application may not begin dialogues (mt-init); have that enabled'],
]);

function statusCodeOf({ body }: HttpAnswer): string | undefined {
  return /"statusCode"\s*:\s*"([A-Z]\d{4})"/i.exec(body)?.[1]?.toUpperCase();
}

function surelyNotCharged(gatewayStatus = ''): boolean {
  return gatewayStatus === 'E1318' || LASTING_FAULTS.has(gatewayStatus);
}

function refusal(answer: HttpAnswer, charged: boolean): UssdError | undefined {
  const gatewayStatus = statusCodeOf(answer);
  if (gatewayStatus === 'S1000') return undefined;
  if (charged && !surelyNotCharged(gatewayStatus)) {
    return new UssdError(
      'USSD_SEND_UNCONFIRMED',
      `Ideamart answered ${gatewayStatus ?? `HTTP ${answer.status}`} to a screen with a charge; the subscriber may have been charged, so it is not sent again`,
      { gatewayStatus },
    );
  }
  if (gatewayStatus) {
    const why =
      PASSING_FAULTS.get(gatewayStatus) ??
      LASTING_FAULTS.get(gatewayStatus) ??
      "see Ideamart's response codes";
    return new UssdError('USSD_SEND_REFUSED', `Ideamart refused the screen with ${gatewayStatus}: ${why}`, {
      gatewayStatus,
    });
  }
  const turnedAway = answer.status >= 300 && answer.status < 500;
  return new UssdError(
    turnedAway ? 'USSD_SEND_REFUSED' : 'USSD_SEND_UNCONFIRMED',
    `Ideamart answered HTTP ${answer.status} without a statusCode; check sendUrl (redirects are not followed)`,
  );
}

async function attempt(
  account: IdeamartAccount,
  body: string,
  charged: boolean,
): Promise<{ error?: UssdError; retry: boolean }> {
  try {
    const headers = { 'content-type': 'application/json', accept: 'application/json' };
    const timeoutMs = account.sendTimeoutMs;
    const answer = await callHttp(account.sendUrl, { method: 'POST', headers, body, timeoutMs });
    const error = refusal(answer, charged);
    const retry = error?.code === 'USSD_SEND_REFUSED' && PASSING_FAULTS.has(String(error.gatewayStatus));
    return { error, retry };
  } catch (cause) {
    const retry = neverConnected(cause);
    const error = retry
      ? new UssdError(
          'USSD_SEND_REFUSED',
          `Cannot connect to ${new URL(account.sendUrl).host}; check sendUrl`,
          { cause },
        )
      : new UssdError(
          'USSD_SEND_UNCONFIRMED',
          `The call to Ideamart failed (${(cause as Error).message}); the screen may have been delivered, so it is not sent again`,
          { cause },
        );
    return { error, retry };
  }
}

/** Retries only where the screen was surely not delivered, and its charge surely not made. */
export async function sendToIdeamart(
  account: IdeamartAccount,
  fields: Record<string, string | undefined>,
): Promise<void> {
  const { applicationId, password } = account;
  const body = JSON.stringify({ applicationId, password, version: '1.0', ...fields });
  for (let tries = 0; ; tries++) {
    const { error, retry } = await attempt(account, body, fields.chargingAmount !== undefined);
    if (!error) return;
    const delay = RETRY_DELAYS_MS[tries];
    if (!retry || delay === undefined) throw error;
    await sleep(delay);
  }
}
