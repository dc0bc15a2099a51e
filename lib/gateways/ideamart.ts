import { createHmac, randomInt } from 'node:crypto';
import { UssdError } from '../errors.js';
import type { Screen } from '../screen/display.js';
import type { Hop } from '../hop/hop.js';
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
  chargingAmount?: string;
}

// The specification's own inbound sample says mt-cont.
const TYPES = { 'mo-init': 'begin', 'mo-cont': 'input', 'mt-cont': 'input' } as const;

const RECEIPT = jsonReply({ statusCode: 'S1000', statusDetail: 'Success' });

export function pushHop(account: IdeamartAccount, address: string): Hop<IdeamartRaw> {
  const sessionId = `${Date.now()}${String(randomInt(100_000)).padStart(5, '0')}`;
  const sourceAddress = /^tel:/i.test(address) ? address : `tel:${address.replace(/^\+(?=\d+$)/, '')}`;
  const raw = { applicationId: account.applicationId, sessionId, ussdOperation: 'mt-init', sourceAddress };
  return { type: 'begin', sessionId, msisdn: sourceAddress, raw };
}

export function sendScreen(
  account: IdeamartAccount,
  screen: Screen,
  { raw }: Hop<IdeamartRaw>,
): Promise<void> {
  return sendToIdeamart(account, {
    message: neverBlank(screen.text),
    sessionId: raw.sessionId,
    ussdOperation: raw.ussdOperation === 'mt-init' ? 'mt-init' : screen.open ? 'mt-cont' : 'mt-fin',
    destinationAddress: raw.sourceAddress,
    encoding: /\P{ASCII}/u.test(screen.text) ? undefined : '440',
  });
}

export function ideamartFormat(account: IdeamartAccount): GatewayFormat<IdeamartRaw> {
  return {
    name: 'ideamart',
    methods: ['POST'],
    deadlineMs: 8000,
    maxLength: 160,
    charset: 'ascii',

    recognise({ body }) {
      if (body.has('ussdOperation')) return !body.has('destinationAddress');
      return body.count('applicationId', 'sessionId', 'sourceAddress') === 3;
    },

    parse({ body }) {
      const applicationId = body.required('applicationId');
      if (!account.simulated && applicationId !== account.applicationId) {
        throw new UssdError('USSD_FORBIDDEN', 'The call is for another "applicationId" than this router has');
      }
      const type = body.oneOf('ussdOperation', TYPES);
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
