import { randomUUID } from 'node:crypto';
import { withLines } from '../screen/choices.js';
import type { Menu } from '../screen/display.js';
import { writeXml, type XmlElement } from '../wire/xml.js';
import type { Hop } from '../hop/hop.js';
import { jsonReply, xmlReply, type GatewayFormat, type WireRequest } from './format.js';

export interface AatRaw {
  msisdn: string;
  provider: string | undefined;
  request: string | undefined;
  ussdSessionId: string | undefined;
}

export interface AatSettings {
  /** How replies are written; AAT sets this per campaign. Default: `'xml'`. */
  format?: 'xml' | 'json' | undefined;
  /** `'options'`, the default, lets AAT draw the choices. With `'text'` an unlisted answer surely reaches the app. */
  menus?: 'options' | 'text' | undefined;
  /** The origin that AAT calls, with any proxy prefix. Default: taken from the request. */
  publicUrl?: string | undefined;
}

interface Option {
  command: number;
  order: number;
  callback: string;
  display: boolean;
  text: string;
}

// AAT does not mark a first hop, so we put the session id and the step in the callback URL.
const ID = 'ussd_id';
const STEP = 'ussd_step';
const KEY = 'ussd_key';
const PER_HOP = new Set(['msisdn', 'provider', 'request', 'ussdsessionid', ID, STEP, KEY]);

const PROVIDERS = ['vodacom', 'mtn', 'cellc', 'telkom_8ta', 'wechat', 'mxit', 'http'];

function isCommand(key: string): boolean {
  return /^(0|[1-9]\d*)$/.test(key) && Number(key) <= 32767;
}

function drawMenu({ title, choices }: Menu): string | undefined {
  if (!choices.every(({ key }) => isCommand(key))) return undefined;
  const lines = choices.map(({ key, label }) => `${key} - ${label}`);
  return withLines(title, lines);
}

function callbackUrl(origin: string, { path, query }: WireRequest, { sessionId, sequence = 0 }: Hop): string {
  const kept = query.entries.filter(([name]) => !PER_HOP.has(name.toLowerCase()));
  const pairs = [...kept, [ID, sessionId], [STEP, sequence + 1]].map((pair) =>
    pair.map((part) => encodeURIComponent(String(part))).join('='),
  );
  return `${origin}${path}?${pairs.join('&')}`;
}

function optionsFor(menu: Menu | undefined, callback: string): Option[] {
  if (!menu) return [{ command: 1, order: 1, callback, display: false, text: '' }];
  return menu.choices.map(({ key, label }, index) => ({
    command: Number(key),
    order: index + 1,
    callback: `${callback}&${KEY}=${key}`,
    display: true,
    text: label,
  }));
}

function toXml(headertext: string, options: Option[] | undefined): string {
  const content: XmlElement[] = [{ name: 'headertext', content: headertext }];
  if (options) {
    const elements = options.map(({ text, ...attributes }) => ({
      name: 'option',
      attributes,
      content: text,
    }));
    content.push({ name: 'options', content: elements });
  }
  return writeXml({ name: 'request', content });
}

export function aatFormat({ format, menus, publicUrl }: AatSettings): GatewayFormat<AatRaw> {
  const origin = publicUrl?.replace(/\/+$/, '');
  return {
    name: 'aat',
    methods: ['GET'],
    deadlineMs: 8000,
    maxLength: ({ first }) => (first ? 140 : 160),
    drawMenu: menus === 'text' ? undefined : drawMenu,

    recognise({ query }) {
      if (query.count(ID, STEP) > 0) return true;
      // Channel Mobile sends these same parameters and a requestid.
      if (query.has('requestid')) return false;
      if (query.has('msisdn') && query.has('request')) return true;
      const marked = query.has('ussdSessionId') || query.is('provider', ...PROVIDERS);
      return marked && query.count('msisdn', 'request') > 0;
    },

    parse({ query }) {
      const raw = {
        msisdn: query.required('msisdn'),
        provider: query.optional('provider'),
        request: query.optional('request'),
        ussdSessionId: query.optional('ussdSessionId'),
      };
      const caller = { msisdn: raw.msisdn, network: raw.provider, raw };
      if (query.count(ID, STEP) === 0) {
        const sessionId = raw.ussdSessionId || randomUUID();
        return { type: 'begin', sessionId, sequence: 0, dialled: raw.request, ...caller };
      }
      const input = query.optional(KEY) ?? raw.request ?? '';
      const sessionId = query.required(ID);
      const sequence = query.wholeNumber(STEP);
      return { type: 'input', sessionId, sequence, follows: sequence - 1, input, ...caller };
    },

    render({ text, open, menu }, hop, wire) {
      const headertext = menu ? menu.title : text;
      const options = open ? optionsFor(menu, callbackUrl(origin ?? wire.origin, wire, hop)) : undefined;
      return format === 'json' ? jsonReply({ headertext, options }) : xmlReply(toXml(headertext, options));
    },
  };
}
