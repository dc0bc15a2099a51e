import { randomBytes } from 'node:crypto';
import { fault } from '../line.js';
import { readJson, textOf, type Call, type Network } from './network.js';

export const cuapGateway: Network = {
  title: 'cuap-gateway',
  timeoutMs: 30_000,
  networks: {},
  msisdn: '2348000000001',
  asciiOnly: true,
  limit: () => 182,

  open({ url, msisdn, code }) {
    const sid = `0x${randomBytes(4).toString('hex')}`;
    // Like the real program, this escapes nothing.
    const call = (command: number, length: number, rest = ''): Call => ({
      method: 'GET',
      url,
      contentType: 'text/plain; charset=utf-8',
      body: `{ "command": ${command}, "sid": "${sid}", "length": ${length}${rest} }\n`,
    });
    const hop = (command: number, content: string): Call =>
      call(command, 65 + Buffer.byteLength(content), `, "msisdn": "${msisdn}", "content": "${content}"`);
    return {
      dial: () => hop(111, code),
      answer: (input) => hop(112, input),
      cancel: () => call(114, 20),
      read(body) {
        const reply = readJson(body);
        if (reply.command !== 112 && reply.command !== 113) throw fault('"command" must be 112 or 113');
        if (![1, 2, 3, 4].includes(reply.op_type as number))
          throw fault('"op_type" must be a number from 1 to 4');
        if (reply.msisdn === undefined) throw fault('"msisdn" is missing');
        return { text: textOf(reply, 'content'), open: reply.command === 112 };
      },
    };
  },
};
