import { createHmac, randomInt } from 'node:crypto';
import { forbidden } from '../errors.js';
import type { Screen } from '../screen/display.js';
import type { Hop } from '../hop/hop.js';
import { rule, shape } from '../options.js';
import { neverBlank } from '../screen/plain-text.js';
import { jsonReply, type GatewayFormat } from './format.js';
import { sendToIdeamart, type IdeamartAccount } from './ideamart-send.js';

export interface IdeamartRaw {
  applicationId: string;
  sessionId: string;
  /** `'mt-init'` on the first hop of a push, which has no `requestId` or `message`. */
  ussdOperation: string;
  /** With its `tel:`, exactly as sent. */
  sourceAddress: string;
  requestId?: string;
  message?: string;
  vlrAddress?: string;
  encoding?: string;
  version?: string;
}

export interface IdeamartExtras {
  /** Charges the subscriber with this screen: an amount in the platform's currency, such as `'2.50'`. */
  chargingAmount?: string | undefined;
}

// The specification's own inbound sample says mt-cont, and it lists the other two without a meaning.
const TYPES = {
  'mo-init': 'begin',
  'mo-cont': 'input',
  'mt-cont': 'input',
  'mt-init': 'notice',
  'mt-fin': 'notice',
} as const;

const anAmount = rule(
  "a string with an amount above 0 and at most two decimal places, such as '2.50'",
  (value) => typeof value === 'string' && /^(0|[1-9]\d*)(\.\d\d?)?$/.test(value) && Number(value) > 0,
);

const RECEIPT = jsonReply({ statusCode: 'S1000', statusDetail: 'Success' });

export function pushHop(account: IdeamartAccount, address: string): Hop<IdeamartRaw> {
  const sessionId = `${Date.now()}${String(randomInt(100_000)).padStart(5, '0')}`;
  const sourceAddress = /^tel:/i.test(address) ? address : `tel:${address.replace(/^\+(?=\d+$)/, '')}`;
  const raw = { applicationId: account.applicationId, sessionId, ussdOperation: 'mt-init', sourceAddress };
  return { type: 'begin', sessionId, msisdn: sourceAddress, raw };
}

/** No code is known for any other script. */
function encodingOf(text: string): string | undefined {
  if (!/\P{ASCII}/u.test(text)) return '440';
  return /\p{Script=Bengali}/u.test(text) ? '16' : undefined;
}

export function sendScreen(
  account: IdeamartAccount,
  screen: Screen<IdeamartExtras>,
  { raw }: Hop<IdeamartRaw>,
): Promise<void> {
  return sendToIdeamart(account, {
    message: neverBlank(screen.text),
    sessionId: raw.sessionId,
    ussdOperation: raw.ussdOperation === 'mt-init' ? 'mt-init' : screen.open ? 'mt-cont' : 'mt-fin',
    destinationAddress: raw.sourceAddress,
    encoding: encodingOf(screen.text),
    chargingAmount: screen.extras?.chargingAmount,
  });
}

export function ideamartFormat(account: IdeamartAccount): GatewayFormat<IdeamartRaw, IdeamartExtras> {
  return {
    name: 'ideamart',
    methods: ['POST'],
    deadlineMs: 8000,
    maxLength: 160,
    charset: 'ascii',
    checkExtras: shape({ chargingAmount: anAmount }),
    charges: ['chargingAmount'],

    recognise({ body }) {
      if (body.has('ussdOperation')) return !body.has('destinationAddress');
      return body.count('applicationId', 'sessionId', 'sourceAddress') === 3;
    },

    parse({ body }) {
      const applicationId = body.required('applicationId');
      if (!account.simulated && applicationId !== account.applicationId) {
        throw forbidden('The call is for another "applicationId" than this router has');
      }
      const type = body.oneOf('ussdOperation', TYPES);
      if (type === 'notice') return RECEIPT;
      const raw = {
        applicationId,
        sessionId: body.required('sessionId'),
        ussdOperation: body.required('ussdOperation'),
        sourceAddress: body.required('sourceAddress'),
        requestId: body.required('requestId'),
        message: body.text('message'),
        vlrAddress: body.optional('vlrAddress'),
        encoding: body.optional('encoding'),
        version: body.optional('version'),
      };
      // Keyed, because a plain hash of a four-digit PIN is guessed at once.
      const hmac = createHmac('sha256', account.password).update(
        JSON.stringify([raw.requestId, raw.message]),
      );
      return {
        type,
        sessionId: raw.sessionId,
        fingerprint: hmac.digest('base64url').slice(0, 11),
        msisdn: raw.sourceAddress,
        dialled: type === 'begin' ? raw.message : undefined,
        input: raw.message,
        raw,
      };
    },

    render: () => RECEIPT,
    receipt: () => RECEIPT,
    send: (screen, hop) => sendScreen(account, screen, hop),
  };
}
