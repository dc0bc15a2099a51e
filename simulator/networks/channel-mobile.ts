import { fault } from '../line.js';
import { digits, get, onlyChild, readXml, type Call, type Network } from './network.js';

const PROVIDERS: Record<string, string> = {
  vodacom: 'Vodacom',
  mtn: 'MTN',
  cellc: 'CellC',
  telkom: 'Telkom 8t',
};

/** The first screen, then the later ones. */
const LIMITS: Record<string, [number, number]> = {
  vodacom: [182, 182],
  mtn: [140, 160],
  cellc: [160, 160],
  telkom: [160, 160],
};

export const channelMobile: Network = {
  title: 'Channel Mobile',
  timeoutMs: 10_000,
  networks: PROVIDERS,
  msisdn: '27820000001',
  limit: (first, network) => (LIMITS[network] ?? ([140, 160] as const))[first ? 0 : 1],

  open({ url, msisdn, network, code }) {
    const ussdSessionId = digits(10);
    let requestid = '0';
    const call = (request: string): Call =>
      get(url, { msisdn, provider: PROVIDERS[network] ?? network, ussdSessionId, request, requestid });
    return {
      dial: () => call(code),
      answer: call,
      read(body) {
        const root = readXml(body, 'request');
        requestid = onlyChild(root, 'requestid').text.trim();
        if (!/^\d+$/.test(requestid)) throw fault('<requestid> must be a whole number');
        return { text: onlyChild(root, 'displaytext').text, open: requestid !== '99' };
      },
    };
  },
};
