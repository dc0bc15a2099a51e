import { fault, notPossible } from '../line.js';
import { digits, get, objectOf, onlyChild, readJson, readXml, textOf, type Network } from './network.js';

interface Option {
  command: number;
  order: number;
  callback: string;
  display: boolean;
  text: string;
}

const PROVIDERS: Record<string, string> = {
  vodacom: 'Vodacom',
  mtn: 'MTN',
  cellc: 'CellC',
  telkom: 'Telkom_8ta',
};

function short(fields: Record<string, unknown>, name: string): number {
  const value = String(fields[name]);
  if (!/^-?\d+$/.test(value) || Number(value) > 32767 || Number(value) < -32768) {
    throw fault(`an option's "${name}" must be a 16-bit integer`);
  }
  return Number(value);
}

function optionOf(fields: Record<string, unknown>): Option {
  const callback = textOf(fields, 'callback').trim();
  if (!/^https?:\/\//.test(callback) || !URL.canParse(callback))
    throw fault('a callback must be an absolute URL');
  const display = String(fields.display).toLowerCase();
  if (display !== 'true' && display !== 'false') throw fault('an option\'s "display" must be true or false');
  const [command, order] = [short(fields, 'command'), short(fields, 'order')];
  return { command, order, callback, display: display === 'true', text: textOf(fields, 'text') };
}

function fromXml(body: string): [string, Option[]] {
  const root = readXml(body, 'request');
  const header = onlyChild(root, 'headertext').text;
  if (!root.children.some(({ name }) => name === 'options')) return [header, []];
  const { children } = onlyChild(root, 'options');
  if (children.length === 0) throw fault('<options> must hold an <option>');
  return [header, children.map(({ attributes, text }) => optionOf({ ...attributes, text }))];
}

function fromJson(body: string): [string, Option[]] {
  const reply = readJson(body);
  const options = reply.options ?? [];
  if (!Array.isArray(options)) throw fault('"options" must be an array');
  return [textOf(reply, 'headertext'), options.map((option) => optionOf(objectOf(option, 'an option')))];
}

export const aat: Network = {
  title: 'AAT',
  timeoutMs: 10_000,
  networks: PROVIDERS,
  msisdn: '27820000001',
  limit: (first) => (first ? 140 : 160),

  open({ url, msisdn, network, code }) {
    const fixed = { msisdn, provider: PROVIDERS[network] ?? network, ussdSessionId: digits(10) };
    let options: Option[] = [];
    return {
      dial: () => get(url, { ...fixed, request: code }),
      answer(input) {
        const option =
          options.find(({ command }) => String(command) === input.trim()) ??
          options.find(({ display }) => !display);
        if (option) return get(option.callback, { ...fixed, request: input });
        throw notPossible(
          "AAT has no callback for an answer that is not listed; aat({ menus: 'text' }) gives it one",
        );
      },
      read(body) {
        const [header, offered] = body.trimStart().startsWith('{') ? fromJson(body) : fromXml(body);
        options = offered.toSorted((a, b) => a.order - b.order);
        const lines = options
          .filter(({ display }) => display)
          .map(({ command, text }) => `${command} - ${text}`);
        return { text: (header === '' ? lines : [header, ...lines]).join('\n'), open: options.length > 0 };
      },
    };
  },
};
