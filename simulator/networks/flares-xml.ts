import { fault } from '../line.js';
import { bareCode, staysOpen } from './flares.js';
import { digits, onlyChild, readXml, type Call, type Network } from './network.js';
import { textElements } from './text-elements.js';

const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>';

export const flaresXml: Network = {
  title: 'Comviva Flares XML',
  timeoutMs: 5000,
  networks: {},
  msisdn: '250780000001',
  limit: () => 160,

  open({ url, msisdn, code }) {
    const sessionId = digits(17);
    const request = (type: string, content: string): Call => ({
      method: 'POST',
      url,
      contentType: 'text/xml',
      body: `${DECLARATION}<request type="${type}">${content}</request>`,
    });
    const pull = (subscriberInput: string, newRequest: string, mode: string): Call =>
      request(
        'pull',
        textElements({ subscriberInput, sessionId, msisdn, newRequest, parameters: '' }) +
          `<freeflow><mode>${mode}</mode></freeflow>`,
      );
    return {
      dial: () => pull(bareCode(code), '1', 'FD'),
      answer: (input) => pull(input, '0', 'FE'),
      cancel: () => request('cleanup', textElements({ sessionId, msisdn, statusCode: '523' })),
      read(body) {
        const root = readXml(body, 'response');
        if (onlyChild(root, 'msisdn').text !== msisdn) throw fault('<msisdn> must be echoed exactly');
        const freeflow = onlyChild(root, 'freeflow');
        const open = staysOpen(onlyChild(freeflow, 'freeflowState').text, '<freeflowState>');
        if (freeflow.children.some(({ name, text }) => name === 'freeflowCharging' && text !== 'N'))
          throw fault('<freeflowCharging> must be N, or the caller is billed');
        return { text: onlyChild(root, 'applicationResponse').text, open };
      },
    };
  },
};
