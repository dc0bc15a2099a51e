import { Fields } from './fields.js';
import type { XmlElement, XmlNode } from './xml.js';

/** Reading this value from `Fields` throws an error that names the member. */
const NO_SINGLE_VALUE = {};

const TRIMMED_TYPES = ['i4', 'i8', 'int', 'double', 'boolean', 'datetime.iso8601', 'nil'];

/** Whether the root is a call to one of these lower-case methods, in any case. Never throws. */
export function isCallTo(root: XmlNode | undefined, ...methods: string[]): boolean {
  return root?.name === 'methodcall' && root.fields.is('methodName', ...methods);
}

function valueOf(member: XmlNode): unknown {
  const value = member.find('value');
  if (!value) return NO_SINGLE_VALUE;
  const [typed, second] = value.children;
  if (!typed) return value.text;
  if (second || typed.children.length > 0) return NO_SINGLE_VALUE;
  if (typed.name === 'string') return typed.text;
  return TRIMMED_TYPES.includes(typed.name) ? typed.text.trim() : NO_SINGLE_VALUE;
}

/** The members of a call's one struct. Reading a nested struct, an array or Base64 throws. */
export function structOf(call: XmlNode): Fields {
  const struct = ['params', 'param', 'value', 'struct'].reduce((node, name) => node.child(name), call);
  const members = struct.children.filter(({ name }) => name === 'member');
  return new Fields(members.map((member) => [member.child('name').text.trim(), valueOf(member)]));
}

/** In UTC, as in `20260102T03:04:05`. */
export function dateTime(date: Date): string {
  return date.toISOString().slice(0, 19).replaceAll('-', '');
}

/** A response of one struct. */
export function methodResponse(members: [name: string, type: string, text: string][]): XmlElement {
  const content = members.map(([name, type, text]) => ({
    name: 'member',
    content: [
      { name: 'name', content: name },
      { name: 'value', content: [{ name: type, content: text }] },
    ],
  }));
  const struct: XmlElement = { name: 'struct', content };
  return ['value', 'param', 'params', 'methodResponse'].reduce(
    (inner, name) => ({ name, content: [inner] }),
    struct,
  );
}
