import { digits, get, readConOrEnd, type Call, type Network } from './network.js';

const NETWORKS: Record<string, string> = { safaricom: 'saf', airtel: 'airtel', telkom: 'telkom' };

export const advanta: Network = {
  title: 'Advanta',
  timeoutMs: 5000,
  networks: NETWORKS,
  msisdn: '254700000001',
  limit: () => 160,

  open({ url, msisdn, network, code }) {
    // On a shared code, the extension starts the text.
    const [, base, extension] = /^(\*\d+)\*(.+)#$/.exec(code) ?? [];
    const parts = extension === undefined ? [] : [extension];
    const ids = { SESSIONID: digits(9), USSDCODE: base === undefined ? code : `${base}#`, MSISDN: msisdn };
    const call = (): Call =>
      get(url, { ...ids, INPUT: parts.join('*'), NETWORK: NETWORKS[network] ?? network });
    return {
      dial: call,
      answer(input) {
        parts.push(input);
        return call();
      },
      read: readConOrEnd,
    };
  },
};
