import { fault } from '../line.js';
import { digits, type Call, type Network } from './network.js';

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
    let lastAppResponse = '';
    return {
      dial: () => post({ text: answers.join('*') }),
      answer(input) {
        answers.push(input);
        return post({ text: answers.join('*') });
      },
      cancel: () =>
        post({
          status: 'Incomplete',
          hopsCount: String(answers.length + 1),
          input: answers.join('*'),
          lastAppResponse,
        }),
      read(body) {
        const [, prefix, text = ''] = /^(CON|END) ([^]*)$/.exec(body) ?? [];
        if (prefix === undefined) throw fault('the reply must start with "CON " or "END "');
        if (text.trim() === '') throw fault('the screen must not be empty');
        lastAppResponse = body;
        return { text, open: prefix === 'CON' };
      },
    };
  },
};
