import { fault } from '../line.js';
import { digits, postJson, readJson, textOf, type Call, type Network } from './network.js';

const OPERATORS: Record<string, string> = { mtn: 'mtn', vodafone: 'vodafone', airteltigo: 'airteltigo' };

export const hubtel: Network = {
  title: 'Hubtel',
  timeoutMs: 5000,
  networks: OPERATORS,
  msisdn: '233200000001',
  asciiOnly: true,
  limit: () => 182,

  open({ url, msisdn, network, code }) {
    const fixed = {
      Mobile: msisdn,
      SessionId: digits(20),
      ServiceCode: code.replace(/^\*|#$/g, ''),
      Operator: network,
    };
    let Sequence = 0;
    let ClientState: unknown = null;
    const call = (Type: string, Message: string): Call =>
      postJson(url, { Type, ...fixed, Message, Sequence: ++Sequence, ClientState, Platform: 'USSD' });
    return {
      dial: () => call('Initiation', code),
      answer: (input) => call('Response', input),
      cancel: () => call('Timeout', ''),
      read(body) {
        const reply = readJson(body);
        const type = textOf(reply, 'Type').toLowerCase();
        if (type !== 'response' && type !== 'release') throw fault('"Type" must be Response or Release');
        // The legacy API asks for no SessionId.
        if ((reply.SessionId ?? fixed.SessionId) !== fixed.SessionId)
          throw fault('"SessionId" must be echoed');
        ClientState = reply.ClientState ?? null;
        return { text: textOf(reply, 'Message'), open: type === 'response' };
      },
    };
  },
};
