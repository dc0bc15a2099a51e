import { fault } from '../line.js';
import { digits, flagOf, postJson, readEcho, textOf, type Call, type Network } from './network.js';

const NETWORKS: Record<string, string> = { mtn: 'MTN', vodafone: 'VODAFONE', airteltigo: 'AIRTELTIGO' };

export const arkesel: Network = {
  title: 'Arkesel',
  timeoutMs: 5000,
  networks: NETWORKS,
  msisdn: '233200000001',
  limit: () => 160,

  open({ url, msisdn, network, code }) {
    const ids = { sessionID: digits(16), userID: 'DEMO', msisdn };
    const call = (newSession: boolean, userData: string): Call =>
      postJson(url, { ...ids, newSession, userData, network: NETWORKS[network] ?? network });
    return {
      dial: () => call(true, code),
      answer: (input) => call(false, input),
      read(body) {
        const reply = readEcho(body, ids);
        const text = textOf(reply, 'message');
        if (text === '') throw fault('"message" must not be empty');
        return { text, open: flagOf(reply, 'continueSession') };
      },
    };
  },
};
