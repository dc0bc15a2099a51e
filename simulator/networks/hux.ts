import { fault } from '../line.js';
import { digits, onlyChild, readXml, type Call, type Network } from './network.js';

const escaped = (text: string): string => text.replace(/[&<>\r]/g, (mark) => `&#${mark.charCodeAt(0)};`);

const member = (name: string, text: string, type = 'string'): string =>
  `<member><name>${name}</name><value><${type}>${escaped(text)}</${type}></value></member>`;

/** Now, as in `20260102T03:04:05`. */
export const transactionTime = (): string => new Date().toISOString().slice(0, 19).replaceAll('-', '');

/** Gives the members of a response's struct by name. */
function readStruct(body: string): (name: string, type?: string) => string {
  const struct = ['params', 'param', 'value', 'struct'].reduce(onlyChild, readXml(body, 'methodResponse'));
  return (name, type = 'string') => {
    const [found, second] = struct.children.filter((node) => onlyChild(node, 'name').text === name);
    if (!found || second) throw fault(`the reply must have exactly one member "${name}"`);
    const value = onlyChild(found, 'value');
    return type === 'string' && value.children.length === 0 ? value.text : onlyChild(value, type).text;
  };
}

export const hux: Network = {
  title: 'HuX (XML-RPC)',
  timeoutMs: 5000,
  networks: {},
  msisdn: '251900000001',
  limit: () => 160,

  open({ url, msisdn, code }) {
    const id = digits(12);
    const [, serviceCode = '', afterCode = ''] = /^\*?([^*#]*)(.*)$/s.exec(code) ?? [];
    const call = (text: string, response: boolean): Call => ({
      method: 'POST',
      url,
      contentType: 'text/xml',
      body: [
        '<?xml version="1.0"?><methodCall><methodName>handleUSSDRequest</methodName>',
        '<params><param><value><struct>',
        member('TransactionId', id),
        member('TransactionTime', transactionTime(), 'dateTime.iso8601'),
        member('MSISDN', msisdn),
        member('USSDServiceCode', serviceCode),
        member('USSDRequestString', text),
        member('response', String(response)),
        '</struct></value></param></params></methodCall>',
      ].join(''),
    });
    return {
      dial: () => call(afterCode, false),
      answer: (input) => call(input, true),
      read(body) {
        const valueOf = readStruct(body);
        if (valueOf('TransactionId') !== id) throw fault('"TransactionId" must be echoed exactly');
        if (!/^\d{8}T\d\d:\d\d:\d\d(\+0000)?$/.test(valueOf('TransactionTime', 'dateTime.iso8601')))
          throw fault('"TransactionTime" must read like 20260102T03:04:05');
        const [text, action] = [valueOf('USSDResponseString'), valueOf('action')];
        if (text === '') throw fault('"USSDResponseString" must not be empty');
        if (action !== 'request' && action !== 'end') throw fault('"action" must be request or end');
        return { text, open: action === 'request' };
      },
    };
  },
};
