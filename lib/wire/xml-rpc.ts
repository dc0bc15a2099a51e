import { Fields } from './fields.js';
import type { XmlElement, XmlNode } from './xml.js';

/** The members of a call's first struct. A nested struct or an array is no single value. */
export function structOf(call: XmlNode): Fields {
  const struct = ['params', 'param', 'value', 'struct'].reduce((node, name) => node.child(name), call);
  const members = struct.children.filter(({ name }) => name === 'member');
  return new Fields(
    members.map((member) => {
      const value = member.child('value');
      const [typed = value] = value.children;
      return [member.child('name').text.trim(), typed.children.length > 0 ? {} : typed.text];
    }),
  );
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
