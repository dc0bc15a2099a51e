import { fault } from '../line.js';
import { digits, get, readEcho, textOf, type Call, type Network } from './network.js';

const NETWORKS: Record<string, string> = { mtn: 'MTN', airtel: 'AIRTEL', glo: 'GLO', '9mobile': '9MOBILE' };

export const hollaTags: Network = {
  title: 'HollaTags',
  timeoutMs: 5000,
  networks: NETWORKS,
  msisdn: '2348000000001',
  limit: () => 160,

  open({ url, msisdn, network, code }) {
    const id = { session_id: digits(10) };
    const fixed = {
      ...id,
      session_msisdn: msisdn,
      session_from: code,
      session_type: '1',
      session_mno: NETWORKS[network] ?? network,
    };
    const call = (operation: string, text: string): Call =>
      get(url, { ...fixed, session_operation: operation, session_msg: text });
    return {
      dial: () => call('begin', code),
      answer: (input) => call('continue', input),
      cancel: () => call('end', ''),
      read(body) {
        const reply = readEcho(body, id);
        const kind = `${String(reply.session_operation)} ${String(reply.session_type)}`;
        if (kind !== 'continue 1' && kind !== 'end 4')
          throw fault('"session_operation" and "session_type" must be continue and 1, or end and 4');
        return { text: textOf(reply, 'session_msg'), open: kind === 'continue 1' };
      },
    };
  },
};
