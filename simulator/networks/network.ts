import { randomInt } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { SaxesParser } from 'saxes';
import { isObject } from '../../lib/options.js';
import type { AnyEventOptions, SimulatedEvent } from '../events.js';
import { fault, type Shown } from '../line.js';

export interface Call {
  method: 'GET' | 'POST';
  url: string;
  contentType?: string;
  body?: string;
  /** The headers that the gateway reads in the reply, and that the raw exchange therefore shows. */
  replyHeaders?: string[];
}

export interface Caller {
  /** The URL that the gateway is set up to call. */
  url: string;
  msisdn: string;
  /** In the unified spelling. */
  network: string;
  code: string;
}

/** The gateway's side of one dialogue. */
export interface Conversation {
  dial(): Call;
  answer(input: string): Call;
  /** Absent where the gateway sends no notice. */
  cancel?(): Call;
  /** The notice of a lost signal. Absent where it is the same as that of a cancel. */
  drop?(): Call;
  /** The network's `event`, about this dialogue. */
  event?(options: AnyEventOptions): Call;
  /** Throws a fault for a reply that the gateway would refuse. */
  read(body: string, headers: IncomingHttpHeaders): Shown;
}

/** An HTTP gateway, written from its vendor's documents and not from this library's formats. */
export interface Network {
  title: string;
  timeoutMs: number;
  /** The mobile networks behind it: unified spelling, and its own. The first is the default. */
  networks: Record<string, string>;
  msisdn: string;
  asciiOnly?: boolean;
  event?: SimulatedEvent;
  limit(first: boolean, network: string): number;
  open(caller: Caller): Conversation;
}

export interface XmlNode {
  name: string;
  attributes: Record<string, string>;
  text: string;
  children: XmlNode[];
}

export function digits(count: number): string {
  return Array.from({ length: count }, (_, place) => randomInt(place === 0 ? 1 : 0, 10)).join('');
}

export function get(url: string, query: Record<string, string>): Call {
  return {
    method: 'GET',
    url: `${url}${url.includes('?') ? '&' : '?'}${new URLSearchParams(query).toString()}`,
  };
}

export function postJson(url: string, value: object): Call {
  return { method: 'POST', url, contentType: 'application/json', body: JSON.stringify(value) };
}

export function readConOrEnd(body: string): Shown {
  const [, prefix, text = ''] = /^(CON|END) ([^]*)$/.exec(body) ?? [];
  if (prefix === undefined) throw fault('the reply must start with "CON " or "END "');
  if (text.trim() === '') throw fault('the screen must not be empty');
  return { text, open: prefix === 'CON' };
}

export function readJson(body: string): Record<string, unknown> {
  let value: unknown;
  try {
    value = JSON.parse(body);
  } catch {
    throw fault('the reply is not valid JSON');
  }
  return objectOf(value, 'the reply');
}

/** Reads a JSON reply that must repeat these fields of the request. */
export function readEcho(body: string, fields: Record<string, string>): Record<string, unknown> {
  const reply = readJson(body);
  const wrong = Object.keys(fields).find((name) => reply[name] !== fields[name]);
  if (wrong) throw fault(`"${wrong}" must be echoed exactly`);
  return reply;
}

export function flagOf(object: Record<string, unknown>, name: string): boolean {
  const value = object[name];
  if (typeof value !== 'boolean') throw fault(`"${name}" must be true or false`);
  return value;
}

export function objectOf(value: unknown, what: string): Record<string, unknown> {
  if (!isObject(value)) throw fault(`${what} must be a JSON object`);
  return value;
}

export function textOf(object: Record<string, unknown>, name: string): string {
  const value = object[name];
  if (typeof value !== 'string') throw fault(`"${name}" must be a string`);
  return value;
}

export function readXml(body: string, rootName: string): XmlNode {
  const top: XmlNode = { name: '', attributes: {}, text: '', children: [] };
  const path = [top];
  const parser = new SaxesParser();
  const addText = (text: string): void => {
    (path.at(-1) ?? top).text += text;
  };
  parser.on('opentag', ({ name, attributes }) => {
    const node = { name, attributes, text: '', children: [] };
    path.at(-1)?.children.push(node);
    path.push(node);
  });
  parser.on('closetag', () => path.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('error', (error) => {
    throw fault(`the reply is not well-formed XML (${error.message})`);
  });
  parser.write(body).close();
  return onlyChild(top, rootName);
}

export function onlyChild(parent: XmlNode, name: string): XmlNode {
  const [child, second] = parent.children.filter((node) => node.name === name);
  if (!child || second) throw fault(`the reply must have exactly one <${name}>`);
  return child;
}
