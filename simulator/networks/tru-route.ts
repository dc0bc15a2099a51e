import { fault } from '../line.js';
import { digits, onlyChild, readXml, type Call, type Network } from './network.js';
import { textElements } from './text-elements.js';

export const truRoute: Network = {
  title: 'TruRoute',
  timeoutMs: 5000,
  networks: {},
  msisdn: '265880000001',
  limit: () => 160,

  open({ url, msisdn, code }) {
    const sessionid = digits(9);
    const call = (type: string, msg: string): Call => ({
      method: 'POST',
      url,
      contentType: 'text/xml',
      body: `<ussd>${textElements({ msisdn, sessionid, type, msg })}</ussd>`,
    });
    return {
      dial: () => call('1', code),
      answer: (input) => call('2', input),
      cancel: () => call('3', ''),
      drop: () => call('4', ''),
      read(body) {
        const root = readXml(body, 'ussd');
        const type = onlyChild(root, 'type').text.trim();
        if (type !== '2' && type !== '3') throw fault('<type> must be 2 or 3');
        const premium = root.children.find(({ name }) => name === 'premium');
        if (premium && Number(onlyChild(premium, 'cost').text) !== 0)
          throw fault('<cost> must be 0, or the caller is billed');
        return { text: onlyChild(root, 'msg').text, open: type === '2' };
      },
    };
  },
};
