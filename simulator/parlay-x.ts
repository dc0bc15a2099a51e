// Huawei's Parlay X as the platform reads and writes it: strict about namespaces and order.
import { SaxesParser } from 'saxes';
import { create } from 'xmlbuilder2';
import { fault } from './line.js';

export const NAMESPACES = {
  S: 'http://schemas.xmlsoap.org/soap/envelope/',
  H: 'http://www.huawei.com.cn/schema/common/v2_1',
  N: 'http://www.csapi.org/schema/parlayx/ussd/notification/v1_0/local',
  U: 'http://www.csapi.org/schema/parlayx/ussd/send/v1_0/local',
  M: 'http://www.csapi.org/schema/osg/ussd/notification_manager/v1_0/local',
};

export const TEXT_XML = 'text/xml; charset=utf-8';

type Prefix = keyof typeof NAMESPACES;

export interface Part {
  name: string;
  namespace: string;
  text: string;
  children: Part[];
}

/** An element to write. */
export interface XmlElement {
  name: string;
  namespace?: string;
  content: string | XmlElement[];
}

function write(parent: ReturnType<typeof create>, { name, namespace, content }: XmlElement): void {
  const element = parent.ele(namespace ?? null, name);
  // xmlbuilder2 leaves an `&` alone where it looks like an entity's.
  if (typeof content === 'string') element.txt(content.replaceAll('&', '&amp;'));
  else for (const child of content) write(element, child);
}

export function part(prefix: Prefix, name: string, content: XmlElement['content']): XmlElement {
  return { name: `${prefix}:${name}`, namespace: NAMESPACES[prefix], content };
}

export function record(prefix: Prefix, name: string, fields: Record<string, string> = {}): XmlElement {
  const children = Object.entries(fields).map(([field, text]) => part(prefix, field, text));
  return part(prefix, name, children);
}

export function envelope(body: XmlElement, header?: XmlElement): string {
  const parts = [...(header ? [part('S', 'Header', [header])] : []), part('S', 'Body', [body])];
  const document = create({ encoding: 'utf-8', invalidCharReplacement: '' });
  write(document, part('S', 'Envelope', parts));
  return document.end();
}

/** Checks that an element has these children, in this order and namespace. A `?` marks an optional one. */
export function sequence(
  parent: Part | undefined,
  prefix: Prefix | '',
  ...names: string[]
): Map<string, Part> {
  const namespace = prefix && NAMESPACES[prefix];
  const rest = [...(parent?.children ?? [])];
  const found = new Map<string, Part>();
  for (const entry of names) {
    const name = entry.replace('?', '');
    const [next] = rest;
    if (next?.name === name) {
      if (next.namespace !== namespace)
        throw fault(`<${name}> must be in ${namespace ? `the namespace ${namespace}` : 'no namespace'}`);
      found.set(name, next);
      rest.shift();
    } else if (name === entry)
      throw fault(`<${name}> ${next ? `must come before <${next.name}>` : 'is missing'}`);
  }
  if (rest[0]) throw fault(`<${rest[0].name}> is unknown or out of order`);
  return found;
}

export function textsOf(parts: Iterable<Part>): Record<string, string | undefined> {
  return Object.fromEntries([...parts].map(({ name, text }) => [name, text]));
}

export function readEnvelope(xml: string): { header: Part | undefined; body: Part | undefined } {
  const top: Part = { name: '', namespace: '', text: '', children: [] };
  const path = [top];
  const parser = new SaxesParser({ xmlns: true });
  const addText = (text: string): void => void ((path.at(-1) ?? top).text += text);
  parser.on('opentag', ({ local, uri }) => {
    const child = { name: local, namespace: uri, text: '', children: [] };
    path.at(-1)?.children.push(child);
    path.push(child);
  });
  parser.on('closetag', () => path.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('error', ({ message }) => {
    throw fault(`the envelope is not well-formed XML (${message})`);
  });
  parser.write(xml).close();
  const parts = sequence(sequence(top, 'S', 'Envelope').get('Envelope'), 'S', 'Header?', 'Body');
  return { header: parts.get('Header'), body: parts.get('Body') };
}

/** The children of an element's only child. */
export function contentOf(
  parent: Part | undefined,
  prefix: Prefix,
  name: string,
  ...names: string[]
): Map<string, Part> {
  return sequence(sequence(parent, prefix, name).get(name), prefix, ...names);
}

/** `yyyyMMddHHmmss`, in UTC. */
export function timeStamp(): string {
  return new Date().toISOString().replace(/\D/g, '').slice(0, 14);
}
