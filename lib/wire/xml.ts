import { SaxesParser } from 'saxes';
import { badRequest } from '../errors.js';
import { Fields } from './fields.js';

export interface XmlElement {
  name: string;
  attributes?: Record<string, string | number | boolean>;
  content: string | XmlElement[];
}

export const XML_DECLARATION = '<?xml version="1.0" encoding="utf-8"?>';

// XML cannot carry a form feed, the one control character that a cleaned screen may hold.
const ESCAPES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\n': '&#10;',
  '\f': '\n',
};

function escape(text: string, special: RegExp): string {
  return text.replace(special, (character) => ESCAPES[character] ?? character);
}

/** By hand: a builder library took a sixth of a hop's CPU, and left `&nbsp;` unescaped. */
export function writeXml({ name, attributes = {}, content }: XmlElement): string {
  const pairs = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${escape(String(value), /[&<>"\n]/g)}"`,
  );
  const inner = typeof content === 'string' ? escape(content, /[&<>\f]/g) : content.map(writeXml).join('');
  return `<${name}${pairs.join('')}>${inner}</${name}>`;
}

/** The root element's attributes, from a document that must be well formed. */
export function rootAttributes(text: string): Fields {
  if (/<!DOCTYPE/i.test(text)) throw badRequest('a DOCTYPE is not allowed');
  let attributes: Record<string, string> | undefined;
  const parser = new SaxesParser();
  parser.on('opentag', (tag) => (attributes ??= tag.attributes));
  parser.on('error', (error) => {
    throw badRequest(`the body is not well-formed XML (${error.message})`);
  });
  parser.write(text).close();
  return new Fields(Object.entries(attributes ?? {}));
}
