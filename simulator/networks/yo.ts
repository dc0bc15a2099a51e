import { fault } from '../line.js';
import { transactionTime } from './hux.js';
import { digits, get, type Call, type Network } from './network.js';

export const yo: Network = {
  title: 'Yo! and Dmark',
  timeoutMs: 5000,
  networks: {},
  msisdn: '256770000001',
  limit: () => 160,

  open({ url, msisdn, code }) {
    const transactionId = digits(12);
    const ussdServiceCode = /\d+/.exec(code)?.[0] ?? '';
    const call = (ussdRequestString: string, response: boolean): Call =>
      get(url, {
        transactionId,
        transactionTime: transactionTime(),
        msisdn,
        ussdServiceCode,
        ussdRequestString,
        response: String(response),
      });
    return {
      dial: () => call(code === `*${ussdServiceCode}#` ? '' : code, false),
      answer: (input) => call(input, true),
      read(body) {
        if (/[+\s]/.test(body)) throw fault('the reply must be a form, with a space written as %20');
        const form = new URLSearchParams(body);
        const [text, action] = [form.get('responseString'), form.get('action')];
        if (text === null) throw fault('"responseString" is missing');
        if (action !== 'request' && action !== 'end') throw fault('"action" must be request or end');
        return { text, open: action === 'request' };
      },
    };
  },
};
