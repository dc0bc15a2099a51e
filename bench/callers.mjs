// Lean callers, so that the load takes little of the two cores. Each gives a function that makes one hop.
import { once } from 'node:events';
import { connect } from 'node:net';
import { ID, NONE, packet, writeMessage } from '../dist/simulator/cuap/packets.js';

const FORM = 'application/x-www-form-urlencoded';
const get = (path) => `GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`;
const post = (type, body) =>
  `POST / HTTP/1.1\r\nHost: localhost\r\nContent-Type: ${type}\r\nContent-Length: ${body.length}\r\n\r\n${body}`;

/** The request for a dialogue's next hop. */
const REQUESTS = {
  africasTalking: ({ id, code, answers }) =>
    post(
      FORM,
      `sessionId=ATUid_${id}&phoneNumber=%2B254${id}&serviceCode=${encodeURIComponent(code)}&networkCode=63902&text=${answers.join('*')}`,
    ),
  amber: ({ id, answers }) =>
    get(
      `/?MSISDN=27${id}&OPERATION=${answers.length ? 'RESULT' : 'REQUEST'}&VALUE=${answers.at(-1) ?? '*1%23'}&NETWORK=mtn&TICKET=1`,
    ),
  amberPost: ({ id, answers }) =>
    post(
      'text/xml',
      `<USSD MSISDN="27${id}" OPERATION="${answers.length ? 'RESULT' : 'REQUEST'}" VALUE="${answers.at(-1) ?? '*1#'}" NETWORK="mtn" TICKET="1" />`,
    ),
  channelMobile: ({ id, answers }) =>
    get(
      `/?msisdn=27${id}&provider=MTN&ussdSessionId=${id}&request=${answers.at(-1) ?? '*1%23'}&requestid=${answers.length}`,
    ),
  aat: ({ id, answers, reply = '' }) => {
    const callback = /callback="http:\/\/localhost(.*?)"/.exec(reply)?.[1].replaceAll('&amp;', '&');
    return get(
      `${callback ? `${callback}&` : '/?'}msisdn=27${id}&provider=MTN&ussdSessionId=${id}&request=${answers.at(-1) ?? '*1%23'}`,
    );
  },
  get: ({ id }) => get(`/?id=${id}`),
  post: ({ id }) =>
    post('application/json', `{"id":"${id}","items":[{"sku":"A1","count":2}],"note":"Leave it at the door"}`),
};

export async function httpCaller(port, wire) {
  const socket = connect(port, '127.0.0.1').setNoDelay().setEncoding('latin1');
  await once(socket, 'connect');
  let received = '';
  let resolve;
  socket.on('data', (text) => {
    received += text;
    const bodyAt = received.indexOf('\r\n\r\n') + 4;
    if (bodyAt < 4 || received.length - bodyAt < Number(/content-length: (\d+)/i.exec(received)[1])) return;
    resolve(received.slice(bodyAt));
    received = '';
  });
  socket.on('end', () => socket.destroy(new Error("The server closed a caller's connection")));
  const hop = (dialogue) => new Promise((done) => ((resolve = done), socket.write(REQUESTS[wire](dialogue))));
  return { hop, close: () => socket.destroy() };
}

export function cuapCaller(centre) {
  let resolve;
  let receiver;
  const sender = centre.open((reply) => {
    receiver = reply?.sender;
    resolve?.(reply?.body.toString('latin1', 45));
  });
  const hop = ({ id, answers }) =>
    new Promise((done) => {
      const first = answers.length === 0;
      const message = {
        version: 0x20,
        opType: first ? 1 : 3,
        msisdn: `234${id}`,
        serviceCode: '*1',
        text: answers.at(-1) ?? '*1#',
      };
      const body = writeMessage(message, centre.options);
      resolve = done;
      centre.send(
        packet(first ? ID.Begin : ID.Continue, { sender, receiver: first ? NONE : receiver, body }),
      );
    });
  return { hop, close: () => centre.forget(sender) };
}

export function smppCaller(centre) {
  let call;
  const hop = async ({ id, answers }) => {
    if (answers.length === 0) call = centre.open(`234${id}`);
    call.say(answers.at(-1) ?? '*1#');
    const { screen, problem } = (await call.inbox.take(30_000)) ?? {};
    return screen?.text ?? problem ?? 'nothing';
  };
  return { hop, close() {} };
}
