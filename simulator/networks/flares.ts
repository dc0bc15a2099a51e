import { fault } from '../line.js';
import { digits, get, type Call, type Network } from './network.js';

/** Flares sends `123*4` for `*123*4#`. */
export function bareCode(code: string): string {
  return code.replace(/^\*|#$/g, '');
}

export function staysOpen(state: unknown, where: string): boolean {
  if (state !== 'FC' && state !== 'FB') throw fault(`${where} must be FC or FB`);
  return state === 'FC';
}

export const flares: Network = {
  title: 'Comviva Flares',
  timeoutMs: 5000,
  networks: {},
  msisdn: '250730000001',
  limit: () => 160,

  open({ url, msisdn, code }) {
    const sessionId = digits(17);
    const call = (query: Record<string, string>): Call => ({
      ...get(url, { MSISDN: msisdn, sessionId, ...query }),
      replyHeaders: ['Freeflow', 'charge', 'amount'],
    });
    return {
      dial: () => call({ input: bareCode(code), newRequest: '1' }),
      answer: (input) => call({ input, newRequest: '0' }),
      cancel: () => call({ clean: 'clean-session', status: '522' }),
      read(body, { freeflow, charge = 'N' }) {
        const open = staysOpen(freeflow, 'the header "Freeflow"');
        if (charge !== 'N') throw fault('the header "charge" must be N, or the caller is billed');
        return { text: body, open };
      },
    };
  },
};
