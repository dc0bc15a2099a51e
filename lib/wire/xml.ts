/* eslint-disable @typescript-eslint/no-require-imports -- an app with no XML gateway loads neither library */
import type * as Saxes from 'saxes';
import type * as XmlBuilder from 'xmlbuilder2';
import { badRequest } from '../errors.js';
import { Fields } from './fields.js';

export interface XmlElement {
  name: string;
  attributes?: Record<string, string | number | boolean>;
  content: string | XmlElement[];
}

type XmlNode = ReturnType<typeof XmlBuilder.create>;

let builder: typeof XmlBuilder | undefined;
let saxes: typeof Saxes | undefined;

/** xmlbuilder2 leaves an `&` alone where it looks like an entity's. XML cannot carry a screen's form feed. */
function literal(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('\f', '\n');
}

function append(parent: XmlNode, { name, attributes = {}, content }: XmlElement): void {
  const element = parent.ele(name);
  for (const [key, value] of Object.entries(attributes)) element.att(key, literal(String(value)));
  if (typeof content === 'string') element.txt(literal(content));
  else for (const child of content) append(element, child);
}

/** A document, without the characters that XML forbids. `headless` leaves out the declaration. */
export function writeXml(root: XmlElement, { headless = false } = {}): string {
  builder ??= require('xmlbuilder2') as typeof XmlBuilder;
  const document = builder.create({ encoding: 'utf-8', invalidCharReplacement: '' });
  append(document, root);
  return document.end({ headless, allowEmptyTags: true });
}

/** The root element's attributes, from a document that must be well formed. */
export function rootAttributes(text: string): Fields {
  if (/<!DOCTYPE/i.test(text)) throw badRequest('a DOCTYPE is not allowed');
  let attributes: Record<string, string> | undefined;
  saxes ??= require('saxes') as typeof Saxes;
  const parser = new saxes.SaxesParser();
  parser.on('opentag', (tag) => (attributes ??= tag.attributes));
  parser.on('error', (error) => {
    throw badRequest(`the body is not well-formed XML (${error.message})`);
  });
  parser.write(text).close();
  return new Fields(Object.entries(attributes ?? {}));
}
