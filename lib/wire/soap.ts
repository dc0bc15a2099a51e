import { writeXml, type XmlElement, type XmlNode } from './xml.js';

const ENVELOPE = 'http://schemas.xmlsoap.org/soap/envelope/';

/** SOAP 1.1 allows no other. */
export const SOAP_TYPE = 'text/xml; charset=utf-8';

/** Children in the order given. An undefined one is left out. */
export type SoapContent = Record<string, string | number | XmlElement[] | undefined>;

export function elementsOf(content: SoapContent, prefix = '', namespace?: string): XmlElement[] {
  return Object.entries(content).flatMap(([name, value]) =>
    value === undefined
      ? []
      : { name: prefix + name, namespace, content: typeof value === 'number' ? String(value) : value },
  );
}

/** Makes elements that are in one namespace, with their children. */
export function inNamespace(
  prefix: string,
  namespace: string,
): (name: string, content?: SoapContent) => XmlElement {
  return (name, content = {}) => ({
    name: `${prefix}:${name}`,
    namespace,
    content: elementsOf(content, `${prefix}:`, namespace),
  });
}

const soap = inNamespace('soapenv', ENVELOPE);

export function writeEnvelope(body: XmlElement, header?: XmlElement): string {
  return writeXml(soap('Envelope', { Header: header ? [header] : [], Body: [body] }));
}

/** What an envelope's body holds. It never throws. */
export function operationIn(root: XmlNode | undefined): XmlNode | undefined {
  if (root?.name !== 'envelope') return undefined;
  return root.children.find(({ name }) => name === 'body')?.children[0];
}
