import { digits, flagOf, postJson, readEcho, textOf, type Call, type Network } from './network.js';

const NETWORKS: Record<string, string> = { mtn: 'MTN', vodafone: 'VODAFONE', airteltigo: 'AIRTELTIGO' };

export const nalo: Network = {
  title: 'Nalo',
  timeoutMs: 5000,
  networks: NETWORKS,
  msisdn: '233200000001',
  limit: () => 120,

  open({ url, msisdn, network, code }) {
    const echoed = { USERID: 'DEMO', MSISDN: msisdn, SESSIONID: digits(16), USERDATA: '' };
    const call = (MSGTYPE: boolean, typed: string): Call => {
      echoed.USERDATA = typed;
      return postJson(url, { ...echoed, MSGTYPE, NETWORK: NETWORKS[network] ?? network });
    };
    return {
      dial: () => call(true, code.replace(/#$/, '')),
      answer: (input) => call(false, input),
      read(body) {
        const reply = readEcho(body, echoed);
        return { text: textOf(reply, 'MSG'), open: flagOf(reply, 'MSGTYPE') };
      },
    };
  },
};
