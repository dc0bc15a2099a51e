import { fault } from '../line.js';
import { digits, get, onlyChild, readXml, type Call, type Network } from './network.js';

const NETWORKS: Record<string, string> = { vodacom: 'vodacom', mtn: 'mtn', cellc: 'cellc', telkom: '8ta' };

export const amber: Network = {
  title: 'Amber',
  timeoutMs: 5000,
  networks: NETWORKS,
  msisdn: '27820000001',
  limit: () => 159,

  open({ url, msisdn, network, code }) {
    const operation = (OPERATION: string, VALUE: string): Call =>
      get(url, {
        MSISDN: msisdn,
        OPERATION,
        VALUE,
        NETWORK: NETWORKS[network] ?? network,
        TICKET: digits(9),
      });
    return {
      dial: () => operation('REQUEST', code),
      answer: (input) => operation('RESULT', input),
      cancel: () => operation('ERROR', 'USERABORT'),
      drop: () => operation('ERROR', 'USERTIMEOUT'),
      read(body) {
        const root = readXml(body, 'USSD');
        const { OPERATION } = root.attributes;
        if (OPERATION !== 'REQUEST' && OPERATION !== 'CLOSE')
          throw fault('OPERATION must be REQUEST or CLOSE');
        if (body.includes('\r')) throw fault('lines must end in LF, not CRLF');
        return { text: onlyChild(root, 'TEXT').text, open: OPERATION === 'REQUEST' };
      },
    };
  },
};
