import { fault } from '../line.js';
import { digits, objectOf, postJson, readEcho, textOf, type Call, type Network } from './network.js';

export const beem: Network = {
  title: 'Beem',
  timeoutMs: 5000,
  networks: { vodacom: 'vodacom', airtel: 'airtel', tigo: 'tigo' },
  msisdn: '255700000001',
  limit: () => 160,

  open({ url, msisdn, network }) {
    const ids = { msisdn, operator: network, session_id: digits(7) };
    let requestId: unknown = 0;
    const call = (command: string, response: string | number): Call =>
      postJson(url, { command, ...ids, payload: { request_id: requestId, response } });
    return {
      dial: () => call('initiate', 0),
      answer: (input) => call('continue', /^(0|[1-9]\d{0,8})$/.test(input) ? Number(input) : input),
      cancel: () => call('terminate', 0),
      read(body) {
        const reply = readEcho(body, ids);
        const command = textOf(reply, 'command').toLowerCase();
        if (command !== 'continue' && command !== 'terminate')
          throw fault('"command" must be continue or terminate');
        const payload = objectOf(reply.payload, '"payload"');
        if (payload.request_id === undefined) throw fault('"request_id" is missing');
        requestId = payload.request_id;
        return { text: textOf(payload, 'request'), open: command === 'continue' };
      },
    };
  },
};
