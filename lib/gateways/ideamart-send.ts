import { UssdError } from '../errors.js';
import type { HttpAnswer } from '../http-call.js';
import { sendToPlatform, unreadable } from './send.js';

export interface IdeamartAccount {
  applicationId: string;
  password: string;
  sendUrl: string;
  sendTimeoutMs: number;
  /** No credentials were given, so the peer is a simulator with an application id of its own. */
  simulated: boolean;
}

const NAMES = { platform: 'Ideamart', subject: 'the screen', urlOption: 'sendUrl' };

const TEMPORARY_ERRORS = new Map([
  ['E1318', 'the rate limit is exceeded'],
  ['E1602', 'delivery failed for now'],
  ['E1603', 'the platform has a temporary fault'],
]);

/** Ideamart returns each of these before it charges anything. */
const PERMANENT_ERRORS = new Map([
  ['E1303', "this server's IP address is not registered; add it to the application's allowed hosts"],
  ['E1308', 'the charge failed'],
  ['E1312', 'the request is invalid; the session may be over'],
  ['E1313', 'the credentials are wrong; check applicationId and password'],
  ['E1319', "the application's daily limit is reached; ask for a higher one"],
  ['E1325', 'the address has the wrong format; use it exactly as Ideamart sent it'],
  ['E1326', "the subscriber's balance is too low"],
  ['E1328', 'the application may not charge in this way; have that enabled'],
  ['E1329', 'the amount is above what the application may charge'],
  ['E1330', 'the amount is below what the application may charge'],
  ['E1334', 'the message is too long; lower maxLength'],
  ['E1343', "the number is not one of the application's listed test numbers; add it"],
  ['E1344', "the subscriber's balance is too low"],
  ['E1378', "the subscriber's balance is too low"],
  ['E1383', 'the application may not begin dialogues (mt-init); have that enabled'],
]);

function statusCodeOf({ body }: HttpAnswer): string | undefined {
  return /"statusCode"\s*:\s*"([A-Z]\d{4})"/i.exec(body)?.[1]?.toUpperCase();
}

function surelyNotCharged(gatewayStatus = ''): boolean {
  return gatewayStatus === 'E1318' || PERMANENT_ERRORS.has(gatewayStatus);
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
  if (!gatewayStatus) return unreadable(NAMES, answer.status, 'a statusCode');
  const why = TEMPORARY_ERRORS.get(gatewayStatus) ?? PERMANENT_ERRORS.get(gatewayStatus);
  const message = `Ideamart refused the screen with ${gatewayStatus}: ${why ?? "see Ideamart's response codes"}`;
  return new UssdError('USSD_SEND_REFUSED', message, { gatewayStatus });
}

/** Retries only where the screen was surely not delivered, and its charge surely not made. */
export async function sendToIdeamart(
  account: IdeamartAccount,
  fields: Record<string, string | undefined>,
): Promise<void> {
  const { applicationId, password } = account;
  await sendToPlatform({
    ...NAMES,
    url: account.sendUrl,
    headers: { 'content-type': 'application/json', accept: 'application/json' },
    body: JSON.stringify({ applicationId, password, version: '1.0', ...fields }),
    timeoutMs: account.sendTimeoutMs,
    failureIn: (answer) => refusal(answer, fields.chargingAmount !== undefined),
    temporaryErrors: [...TEMPORARY_ERRORS.keys()],
  });
}
