import { plainMsisdn } from '../hop/caller.js';
import { wholeDialString } from '../dial-string.js';
import type { Hop } from '../hop/hop.js';
import { definedIn } from '../options.js';
import type { Fields } from '../wire/fields.js';
import { fieldsOf, FIRST_HOP_FLAG, textReply, type GatewayFormat } from './format.js';

export interface FlaresRaw {
  msisdn: string;
  /** Undefined on a link without the flag, where what looks like a dial string may be a PIN. */
  input: string | undefined;
  sessionId: string | undefined;
  newRequest: boolean | undefined;
  msc: string | undefined;
  imsi: string | undefined;
  language: string | undefined;
  shortCode: string | undefined;
  /** A clean-up's code. */
  status: string | undefined;
}

export interface FlaresSettings {
  /** The names that the operator gave this link's parameters. Each replaces the usual spellings. */
  fields?:
    | {
        msisdn?: string | undefined;
        input?: string | undefined;
        sessionId?: string | undefined;
        newRequest?: string | undefined;
      }
    | undefined;
}

type Spellings = readonly [string, ...string[]];

const SPELLINGS = {
  msisdn: ['MSISDN', 'MOBILE_NUMBER'],
  input: ['input', 'subscriberInput', 'SUBSCRIBER_INPUT', 'user_input'],
  sessionId: ['sessionId', 'SESSION_ID'],
  newRequest: ['newRequest', 'isNewRequest', 'IS_NEW_REQUEST', 'new_request', 'newReq'],
} as const;

// The manual's sample has "charge: Y", which bills the caller.
const HEADERS = { charge: 'N', amount: '0', Expires: '-1', Pragma: 'no-cache' };

/** Other clients of Flares leave these out too. */
export const withoutLeadingBreaks = (text: string): string => text.replace(/^\n+/, '');

/** The spelling that a request uses. A link may send others too, left empty. */
function nameIn(fields: Fields, spellings: Spellings): string {
  const present = spellings.filter((name) => fields.has(name));
  return present.find((name) => !fields.is(name, '')) ?? present[0] ?? spellings[0];
}

function filled(fields: Fields, spellings: Spellings): string | undefined {
  return fields.optional(nameIn(fields, spellings))?.trim() || undefined;
}

export function flaresFormat({ fields: given }: FlaresSettings): GatewayFormat<FlaresRaw> {
  const own = Object.entries(definedIn(given ?? {})).map(([meaning, name]) => [meaning, [name]] as const);
  const names: Record<keyof typeof SPELLINGS, Spellings> = { ...SPELLINGS, ...Object.fromEntries(own) };

  return {
    name: 'flares',
    methods: ['GET', 'POST'],
    deadlineMs: 4000,
    maxLength: 160,

    recognise(wire) {
      const fields = fieldsOf(wire);
      // Kenyan aggregators send this beside the same names, and want CON or END.
      if (fields.entries.length === 0 || fields.has('USSDCODE')) return false;
      const has = (spellings: Spellings): boolean => spellings.some((name) => fields.has(name));
      const [number, text] = [has(names.msisdn), has(names.input)];
      const [session, flag] = [has(names.sessionId), has(names.newRequest)];
      if (number && fields.has('clean')) return true;
      if (number && text) return given !== undefined || session || flag || has(['userid', 'MSC']);
      return (number || text) && session && flag;
    },

    parse(wire): Hop<FlaresRaw> {
      const fields = fieldsOf(wire);
      const msisdn = fields.required(nameIn(fields, names.msisdn));
      const sessionId = filled(fields, names.sessionId);
      const raw = {
        msisdn,
        input: undefined,
        sessionId,
        newRequest: undefined,
        msc: filled(fields, ['MSC']),
        imsi: filled(fields, ['IMSI']),
        language: filled(fields, ['LANGUAGE']),
        shortCode: filled(fields, ['ShortCode', 'SHORT_CODE']),
        status: filled(fields, ['status', 'error']),
      };
      const caller = {
        msisdn,
        sessionId: sessionId ?? plainMsisdn(msisdn),
        sessionIdKind: sessionId === undefined ? 'none' : 'unique',
      } as const;
      if (fields.has('clean')) return { type: 'abort', ...caller, raw };

      const input = fields.text(nameIn(fields, names.input));
      if (!filled(fields, names.newRequest)) return { type: 'input', ...caller, input, ifFirst: input, raw };
      const newRequest = fields.oneOf(nameIn(fields, names.newRequest), FIRST_HOP_FLAG);
      return {
        type: newRequest ? 'begin' : 'input',
        ...caller,
        dialled: newRequest ? wholeDialString(input) : undefined,
        input,
        raw: { ...raw, input, newRequest },
      };
    },

    render: ({ text, open }) => ({
      ...textReply(withoutLeadingBreaks(text)),
      headers: { Freeflow: open ? 'FC' : 'FB', ...HEADERS },
    }),
  };
}
