import { SaxesParser } from 'saxes';
import { create } from 'xmlbuilder2';
import { badRequest } from '../errors.js';
import { Fields } from './fields.js';

export interface XmlElement {
  name: string;
  attributes?: Record<string, string | number | boolean>;
  content: string | XmlElement[];
}

type Builder = ReturnType<typeof create>;

export const XML_DECLARATION = '<?xml version="1.0" encoding="utf-8"?>';

/** xmlbuilder2 leaves an ampersand that looks like an entity as it is. XML cannot carry a form feed. */
function guard(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('\f', '\n');
}

function append(parent: Builder, { name, attributes = {}, content }: XmlElement): Builder {
  const element = parent.ele(name);
  for (const [attribute, value] of Object.entries(attributes)) element.att(attribute, guard(String(value)));
  if (typeof content === 'string') element.txt(guard(content));
  else for (const child of content) append(element, child);
  return parent;
}

export function writeXml(root: XmlElement): string {
  return append(create(), root).end({ headless: true, allowEmptyTags: true });
}

/** The root element's attributes. xmlbuilder2's reader would accept unclosed tags and repeated attributes. */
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
