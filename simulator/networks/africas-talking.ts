import { ENDED } from '../events.js';
import { digits, readConOrEnd, type Call, type Network } from './network.js';

const NETWORK_CODES: Record<string, string> = {
  safaricom: '63902',
  airtel: '63903',
  telkom: '63907',
  equitel: '63999',
  sandbox: '99999',
};

export const africasTalking: Network = {
  title: "Africa's Talking",
  timeoutMs: 10_000,
  networks: NETWORK_CODES,
  msisdn: '254700000001',
  event: ENDED,
  limit: () => 160,

  open({ url, msisdn, network, code }) {
    // A shared code has two parts, such as *384*1234#. Further ones are answers.
    const [, base, dialledAnswers] = /^(\*\d+\*\d+)\*(.+)#$/.exec(code) ?? [];
    const answers = dialledAnswers === undefined ? [] : [dialledAnswers];
    const ids = {
      sessionId: `ATUid_${digits(20)}`,
      phoneNumber: `+${msisdn}`,
      serviceCode: base === undefined ? code : `${base}#`,
      networkCode: NETWORK_CODES[network] ?? network,
    };
    const post = (fields: Record<string, string>): Call => ({
      method: 'POST',
      url,
      contentType: 'application/x-www-form-urlencoded',
      body: new URLSearchParams({ ...ids, ...fields }).toString(),
    });
    const dialledAt = Date.now();
    let hops = 1;
    let lastAppResponse = '';
    const ended = (status: string): Call =>
      post({
        status,
        date: new Date().toISOString().slice(0, 19).replace('T', ' '),
        cost: '0.00',
        durationInMillis: String(Date.now() - dialledAt),
        hopsCount: String(hops),
        hopsMetadata: '',
        input: answers.join('*'),
        lastAppResponse,
        ...(status === 'Failed' && { errorMessage: 'A simulated failure' }),
      });
    return {
      dial: () => post({ text: answers.join('*') }),
      answer(input) {
        answers.push(input);
        hops += 1;
        return post({ text: answers.join('*') });
      },
      cancel: () => ended('Incomplete'),
      event: ({ status }) => ended(status ?? (lastAppResponse.startsWith('END ') ? 'Success' : 'Incomplete')),
      read(body) {
        const shown = readConOrEnd(body);
        lastAppResponse = body;
        return shown;
      },
    };
  },
};
