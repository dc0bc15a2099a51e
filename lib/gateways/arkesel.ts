import type { Fields } from '../wire/fields.js';
import { neverBlank } from '../screen/plain-text.js';
import { FIRST_HOP_FLAG, jsonReply, type GatewayFormat } from './format.js';

export interface ArkeselRaw {
  sessionID: string;
  userID: string | undefined;
  newSession: boolean;
  msisdn: string;
  userData: string;
  network: string | undefined;
}

/** Arkesel and Nalo share all names but their first-hop flags. Where that is missing, the spelling decides. */
export function arkeselOrNalo(body: Fields): 'arkesel' | 'nalo' | undefined {
  const shared = body.count('sessionID', 'userID', 'msisdn', 'userData');
  if (shared < 2) return undefined;
  if (body.has('newSession')) return 'arkesel';
  if (body.has('MSGTYPE')) return 'nalo';
  if (body.count('userID', 'msisdn', 'userData') < 3) return undefined;
  if (body.entries.some(([name]) => name === 'sessionID')) return 'arkesel';
  return body.entries.some(([name]) => name === 'USERDATA') ? 'nalo' : undefined;
}

export const arkeselFormat: GatewayFormat<ArkeselRaw> = {
  name: 'arkesel',
  methods: ['POST'],
  deadlineMs: 4000,
  maxLength: 160,

  recognise: ({ body }) => arkeselOrNalo(body) === 'arkesel',

  parse({ body }) {
    const newSession = body.oneOf('newSession', FIRST_HOP_FLAG);
    const raw = {
      sessionID: body.required('sessionID'),
      userID: body.optional('userID'),
      newSession,
      msisdn: body.required('msisdn'),
      userData: newSession ? (body.optional('userData') ?? '') : body.text('userData'),
      network: body.optional('network'),
    };
    return {
      type: newSession ? 'begin' : 'input',
      sessionId: raw.sessionID,
      msisdn: raw.msisdn,
      network: raw.network,
      dialled: newSession ? raw.userData : undefined,
      input: raw.userData,
      raw,
    };
  },

  render({ text, open }, _hop, { body }) {
    return jsonReply({
      sessionID: body.scalar('sessionID'),
      userID: body.scalar('userID'),
      msisdn: body.scalar('msisdn'),
      message: neverBlank(text),
      continueSession: open,
    });
  },
};
