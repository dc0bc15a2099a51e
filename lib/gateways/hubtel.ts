import type { AbortReason } from '../hop/hop.js';
import { isObject } from '../options.js';
import { neverBlank } from '../screen/plain-text.js';
import type { Fields } from '../wire/fields.js';
import { jsonReply, type GatewayFormat } from './format.js';
import { checkExtras, itemOf, type HubtelExtras } from './hubtel-extras.js';
import { isFulfilment, parseFulfilment } from './hubtel-fulfilment.js';

export type { HubtelExtras } from './hubtel-extras.js';
export type { HubtelEvent } from './hubtel-fulfilment.js';

export interface HubtelRaw {
  Type: string;
  Mobile: string;
  SessionId: string;
  ServiceCode: string | undefined;
  Message: string | undefined;
  Operator: string | undefined;
  Sequence: number | undefined;
  ClientState: string | undefined;
  Platform: string | undefined;
  /** Probably a `Favorite`'s saved answers. */
  ExtraData?: Record<string, unknown>;
}

const TYPES = { initiation: 'begin', response: 'input', timeout: 'abort', release: 'abort' } as const;
const RARE_TYPES = { favorite: 'begin', query: 'begin', hijacksession: 'abort' } as const;
const ALL_TYPES = { ...TYPES, ...RARE_TYPES };

// Any other platform is served as a phone, whose screens work everywhere.
const APP_PLATFORMS = new Set(['hubtel-app', 'webstore', 'web', 'hubtel-pos']);
// No limit is known there, so this only has to exceed any real screen.
const APP_LIMIT = 1_000_000;

/** Whether the caller uses Hubtel's app or web store, and not USSD. */
function inApp({ Platform = '' }: HubtelRaw): boolean {
  return APP_PLATFORMS.has(Platform.trim().toLowerCase());
}

function abortReason(body: Fields): AbortReason {
  if (body.is('Type', 'timeout')) return 'timeout';
  return body.is('Type', 'release') ? 'cancelled' : 'unknown';
}

/** Anything but an object is left out, since no hop should fail on a field that few apps read. */
function extraData({ entries }: Fields): Pick<HubtelRaw, 'ExtraData'> {
  const value = entries.find(([name]) => name.toLowerCase() === 'extradata')?.[1];
  return isObject(value) ? { ExtraData: value } : {};
}

export const hubtelFormat: GatewayFormat<HubtelRaw, HubtelExtras> = {
  name: 'hubtel',
  methods: ['POST'],
  deadlineMs: 4000,
  maxLength: ({ raw }) => (inApp(raw) ? APP_LIMIT : 182),
  charset: 'ascii',
  checkExtras,
  charges: ['addToCart'],
  // The app's buttons take no room on a screen.
  drawMenu: ({ title }, { raw }) => (inApp(raw) ? title : undefined),
  recogniseEvent: ({ body }) => isFulfilment(body),

  recognise({ body }) {
    if (body.has('Mobile') && body.is('Type', ...Object.keys(TYPES))) return true;
    // The app's other routes may also get a word such as "query", so more fields must match.
    if (body.count('Mobile', 'SessionId') === 2 && body.is('Type', ...Object.keys(RARE_TYPES))) return true;
    return body.count('Type', 'Mobile', 'SessionId', 'ServiceCode', 'Message', 'Operator', 'Sequence') >= 5;
  },

  parse({ body }) {
    if (isFulfilment(body)) return parseFulfilment(body);
    const type = body.oneOf('Type', ALL_TYPES);
    const raw = {
      Type: body.required('Type'),
      Mobile: body.required('Mobile'),
      SessionId: body.required('SessionId'),
      ServiceCode: body.optional('ServiceCode'),
      Message: type === 'input' ? body.text('Message') : body.optional('Message'),
      Operator: body.optional('Operator'),
      Sequence: body.optional('Sequence') ? body.wholeNumber('Sequence') : undefined,
      ClientState: body.optional('ClientState'),
      Platform: body.optional('Platform'),
      ...extraData(body),
    };
    return {
      type,
      sessionId: raw.SessionId,
      // It counts from 1, so 0 is a sender's way of leaving it out.
      sequence: raw.Sequence || undefined,
      follows: raw.Sequence && raw.Sequence - 1,
      msisdn: raw.Mobile,
      network: raw.Operator,
      // In the app, `Operator` is a device or a browser.
      operator: inApp(raw) ? '' : undefined,
      dialled: type === 'begin' ? raw.Message : undefined,
      input: raw.Message,
      reason: abortReason(body),
      raw,
    };
  },

  render({ text, open, menu, extras = {} }, { sessionId, raw }) {
    const Message = neverBlank(text);
    const label = inApp(raw) ? neverBlank(menu?.title ?? text) : Message.trim().split('\n', 1)[0];
    const Data = menu?.choices.map(({ key, label }) => ({ Display: label, Value: key, Amount: 0 }));
    const Item = extras.addToCart && itemOf(extras.addToCart);
    return jsonReply({
      SessionId: sessionId,
      Type: open ? 'Response' : Item ? 'AddToCart' : 'Release',
      Message,
      Label: extras.label ?? label,
      DataType: Data ? 'menu' : open ? 'input' : 'display',
      FieldType: extras.fieldType ?? 'text',
      Data,
      Item,
      ClientState: extras.clientState,
      Mask: extras.mask,
    });
  },
};
