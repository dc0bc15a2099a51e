/* eslint-disable @typescript-eslint/no-require-imports -- an app with no XML gateway loads neither library */
import type * as Saxes from 'saxes';
import type * as XmlBuilder from 'xmlbuilder2';
import { badRequest } from '../errors.js';
import { Fields } from './fields.js';

export interface XmlElement {
  name: string;
  /** Declared for the prefix of `name`, unless an ancestor has done so. */
  namespace?: string;
  attributes?: Record<string, string | number | boolean>;
  content: string | XmlElement[];
}

type Builder = ReturnType<typeof XmlBuilder.create>;

/** Reused for all replies, because creating a document costs as much as writing a reply. */
let document: Builder | undefined;
let saxes: typeof Saxes | undefined;

/** xmlbuilder2 leaves an `&` alone where it looks like an entity's. XML cannot carry a screen's form feed. */
function literal(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('\f', '\n');
}

function append(parent: Builder, { name, namespace, attributes = {}, content }: XmlElement): void {
  const element = namespace === undefined ? parent.ele(name) : parent.ele(namespace, name);
  for (const [key, value] of Object.entries(attributes)) element.att(key, literal(String(value)));
  if (typeof content === 'string') element.txt(literal(content));
  else for (const child of content) append(element, child);
}

/** A document, without the characters that XML forbids. `headless` leaves out the declaration. */
export function writeXml(root: XmlElement, { headless = false } = {}): string {
  // If something throws, the document is not empty, so it must not be reused.
  const borrowed =
    document ??
    (require('xmlbuilder2') as typeof XmlBuilder).create({ encoding: 'utf-8', invalidCharReplacement: '' });
  document = undefined;
  append(borrowed, root);
  const text = borrowed.end({ headless, allowEmptyTags: true });
  document = borrowed.root().remove();
  return text;
}

function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

/** Drops namespace declarations and prefixes. A prefix stays if two names would clash, as `xsi:type` and `type`. */
function localAttributes(attributes: Record<string, string>): Fields {
  const entries = Object.entries(attributes).filter(([name]) => !/^xmlns(:|$)/i.test(name));
  const spelt = new Set(entries.map(([name]) => name.toLowerCase()));
  const shortName = (name: string): string =>
    spelt.has(localName(name).toLowerCase()) ? name : localName(name);
  return new Fields(entries.map(([name, value]) => [shortName(name), withControls(value)]));
}

/** An element that was read. Names match in any letter case and under any namespace prefix. */
export class XmlNode {
  /** Its local name, in lower case. */
  readonly name: string;
  readonly attributes: Fields;
  /** Its own text, entities and CDATA resolved. */
  text = '';
  readonly children: XmlNode[] = [];

  /** @internal */
  constructor(name: string, attributes: Record<string, string>) {
    this.name = localName(name).toLowerCase();
    this.attributes = localAttributes(attributes);
  }

  /** Its children's texts. Reading a child that has children of its own throws. */
  get fields(): Fields {
    return new Fields(
      this.children.map(({ name, text, children }) => [name, children.length > 0 ? {} : text]),
    );
  }

  find(name: string): XmlNode | undefined {
    const [child, second] = this.children.filter((node) => node.name === name.toLowerCase());
    if (second) throw badRequest(`"${name}" is given more than once`);
    return child;
  }

  child(name: string): XmlNode {
    const child = this.find(name);
    if (!child) throw badRequest(`"${name}" is missing`);
    return child;
  }
}

/** What can be read of a document, and what is wrong with it. */
export interface XmlDocument {
  root: XmlNode | undefined;
  problem: string | undefined;
}

/** saxes makes an Error for each fault, and junk has one in every byte. */
const MAX_ERRORS = 32;

/** A tag that saxes quotes may be unescaped input, so its name is left out. */
function describeFault({ message }: Error): string {
  return `the body is not well-formed XML (${message.replace(/ tag: .*/s, ' tag')})`;
}

/* eslint-disable no-control-regex -- XML forbids these, but gateways pass on what a handset sends */
const CONTROL = /[\0-\x08\v\f\x0e-\x1f]/g;
const STAND_IN = /[\u{f0000}-\u{f001f}]/gu;
const FIRST_STAND_IN = 0xf0000;

/** A control character gets past the parser as a private one, and is then put back. */
function withStandIns(text: string): string {
  const standIn = (code: number): string => String.fromCodePoint(FIRST_STAND_IN + code);
  return text
    .replace(CONTROL, (character) => standIn(character.charCodeAt(0)))
    .replace(/<!\[CDATA\[[^]*?\]\]>|&#(x[\da-f]{1,4}|\d{1,4});/gi, (whole, number?: string) => {
      const code = Number(number?.replace(/^x/i, '0x'));
      return code < 0x20 && ![9, 10, 13].includes(code) ? standIn(code) : whole;
    });
}

function withControls(text: string): string {
  return text.replace(STAND_IN, (standIn) =>
    String.fromCharCode((standIn.codePointAt(0) ?? 0) - FIRST_STAND_IN),
  );
}

/** It reads on past a fault, so that a broken request can still be recognised. */
export function readXml(text: string): XmlDocument {
  if (!text.startsWith('<')) return { root: undefined, problem: 'the body is not XML' };
  const top = new XmlNode('', {});
  const path = [top];
  let problem: string | undefined;
  let faults = 0;
  const addText = (part: string): void => void ((path.at(-1) ?? top).text += withControls(part));
  saxes ??= require('saxes') as typeof Saxes;
  const parser = new saxes.SaxesParser();
  parser.on('opentag', ({ name, attributes }) => {
    const node = new XmlNode(name, attributes);
    path.at(-1)?.children.push(node);
    path.push(node);
  });
  parser.on('closetag', () => path.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('doctype', () => (problem = 'a DOCTYPE is not allowed'));
  parser.on('error', (error) => {
    problem ??= describeFault(error);
    faults += 1;
    if (faults === MAX_ERRORS) throw error;
  });
  try {
    parser.write(withStandIns(text)).close();
  } catch {
    problem ??= 'the body is not well-formed XML';
  }
  return { root: top.children[0], problem };
}

/** Throws a 400 error unless the document is well-formed. */
export function wellFormedRoot({ root, problem }: XmlDocument): XmlNode {
  if (problem !== undefined || !root) throw badRequest(problem ?? 'the body has no root element');
  return root;
}
