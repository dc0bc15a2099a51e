import { fault } from '../line.js';
import { digits, postJson, readJson, textOf, type Call, type Network } from './network.js';

const NETWORKS: Record<string, string> = { mtn: '01', vodafone: '02', airteltigo: '06' };

export const uzo: Network = {
  title: 'Uzo',
  timeoutMs: 5000,
  networks: NETWORKS,
  msisdn: '233200000001',
  limit: () => 160,

  open({ url, msisdn, network, code }) {
    const ids = {
      sessionID: digits(12),
      msisdn: `+${msisdn}`,
      network: NETWORKS[network] ?? network,
      code,
      country: 'GH',
    };
    const call = (ussdServiceOp: string, ussdString: string): Call =>
      postJson(url, { ...ids, ussdString, ussdServiceOp });
    return {
      dial: () => call('1', code),
      answer: (input) => call('18', input),
      cancel: () => call('30', ''),
      drop: () => call('29', ''),
      read(body) {
        const reply = readJson(body);
        if (reply.ussdServiceOp !== 2 && reply.ussdServiceOp !== 17)
          throw fault('"ussdServiceOp" must be the number 2 or 17');
        return { text: textOf(reply, 'message'), open: reply.ussdServiceOp === 2 };
      },
    };
  },
};
