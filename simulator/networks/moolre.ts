import { digits, flagOf, postJson, readJson, textOf, type Call, type Network } from './network.js';

const NETWORKS: Record<string, string> = { mtn: '3', airteltigo: '5', vodafone: '6' };

export const moolre: Network = {
  title: 'Moolre',
  timeoutMs: 5000,
  networks: NETWORKS,
  msisdn: '233200000001',
  limit: () => 160,

  open({ url, msisdn, network, code }) {
    // The first number is Moolre's own, and is not sent.
    const [, extension = '', ...data] = code.replace(/^\*|#$/g, '').split('*');
    const ids = {
      sessionId: `3-${digits(17)}`,
      msisdn,
      network: Number(NETWORKS[network]) || network,
      extension,
      data: data.join('*'),
    };
    const call = (first: boolean, message: string): Call => postJson(url, { ...ids, new: first, message });
    return {
      dial: () => call(true, ''),
      answer: (input) => call(false, input),
      read(body) {
        const reply = readJson(body);
        return { text: textOf(reply, 'message'), open: flagOf(reply, 'reply') };
      },
    };
  },
};
