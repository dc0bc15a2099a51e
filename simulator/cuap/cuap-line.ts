import {
  fault,
  notPossible,
  reading,
  type Heard,
  type Line,
  type RawExchange,
  type Subscriber,
} from '../line.js';
import { Mailbox } from '../mailbox.js';
import type { Centre } from './centre.js';
import {
  codeBytes,
  describePacket,
  ID,
  NONE,
  packet,
  readMessage,
  stringAt,
  writeMessage,
  type Packet,
} from './packets.js';

export const CUAP = { title: 'CUAP', timeoutMs: 30_000, networks: {}, msisdn: '2348000000001' };

const VERSION = 0x20;
const CAPACITY = { limit: 182, asciiLink: true };
/** A real centre leaves such junk in the service code of a Continue. */
const JUNK = '\0X\0o\xff\xff';

interface Call {
  id: number;
  appId: number;
  /** Undefined for a push, which has none to echo. */
  serviceCode: string | undefined;
  inbox: Mailbox<Packet | 'lost' | 'cancelled'>;
}

/** A subscriber of the simulated centre. */
export class CuapLine implements Line {
  readonly #centre: Centre;
  readonly #subscriber: Subscriber;
  readonly #pushes = new Mailbox<Packet>();
  #call: Call | undefined;

  constructor(centre: Centre, subscriber: Subscriber) {
    this.#centre = centre;
    this.#subscriber = subscriber;
    centre.handsets.set(subscriber.msisdn, (begin) => this.#pushes.put(begin));
  }

  async dial(code: string): Promise<Heard> {
    await this.cancel();
    await this.#centre.bound(this.#subscriber.timeoutMs);
    const serviceCode = (/^[*#]*\d*/.exec(code)?.[0] ?? '').slice(0, codeBytes(this.#centre.options));
    const call = this.#open(NONE, serviceCode);
    return this.#listen(call, this.#say(call, ID.Begin, code));
  }

  send(text: string): Promise<Heard> {
    if (!this.#call) throw notPossible('No dialogue is open; dial first');
    return this.#listen(this.#call, this.#say(this.#call, ID.Continue, text));
  }

  cancel(): Promise<RawExchange | undefined> {
    const call = this.#call;
    call?.inbox.put('cancelled');
    return Promise.resolve(call && { request: this.#abort(call, 2017), response: '' });
  }

  repeat(): Promise<Heard> {
    throw notPossible('A centre never repeats a PDU, since TCP delivers each once');
  }

  async receive(): Promise<Heard> {
    const begin = await this.#pushes.take(this.#subscriber.timeoutMs);
    if (!begin) throw fault(`no Begin came within ${this.#subscriber.timeoutMs} ms`);
    await this.cancel();
    const call = this.#open(begin.sender, undefined);
    call.inbox.put(begin);
    return this.#listen(call, '');
  }

  #open(appId: number, serviceCode: string | undefined): Call {
    const inbox: Call['inbox'] = new Mailbox();
    const id = this.#centre.open((received) => inbox.put(received ?? 'lost'));
    return (this.#call = { id, appId, serviceCode, inbox });
  }

  #close(call: Call): void {
    this.#centre.forget(call.id);
    if (this.#call === call) this.#call = undefined;
  }

  #send(call: Call, id: number, fields: Partial<Packet>): string {
    const sent = packet(id, { sender: call.id, receiver: call.appId, ...fields });
    this.#centre.send(sent);
    return describePacket(sent, this.#centre.options);
  }

  #say(call: Call, id: number, text: string): string {
    const first = id === ID.Begin;
    const serviceCode = first ? (call.serviceCode ?? '') : JUNK;
    const message = {
      version: VERSION,
      opType: first ? 1 : 3,
      msisdn: this.#subscriber.msisdn,
      serviceCode,
      text,
    };
    return this.#send(call, id, { body: writeMessage(message, this.#centre.options) });
  }

  #abort(call: Call, status: number): string {
    this.#close(call);
    return this.#send(call, ID.Abort, { status });
  }

  async #listen(call: Call, request: string): Promise<Heard> {
    const raw = { request, response: '' };
    let notice = '';
    try {
      for (;;) {
        const received = await this.#next(call, raw);
        const { text, opType } = reading(raw, () => this.#read(call, received));
        const open = received.id === ID.Begin || received.id === ID.Continue;
        if (open && opType === 2) {
          notice = text;
          this.#say(call, ID.Continue, '');
          continue;
        }
        if (!open) this.#close(call);
        // The text of a release may never be shown.
        const shown = text === '' || opType === 4 ? notice : text;
        return { text: shown, open, capacity: CAPACITY, raw };
      }
    } catch (error) {
      if (this.#call === call) this.#abort(call, 1031);
      throw error;
    }
  }

  async #next(call: Call, raw: RawExchange): Promise<Packet> {
    const { timeoutMs } = this.#subscriber;
    const received = await call.inbox.take(timeoutMs);
    if (received === 'cancelled') throw notPossible('The dialogue was cancelled');
    if (!received) {
      this.#abort(call, 2007);
      throw fault(`no answer within ${timeoutMs} ms`, raw);
    }
    if (received !== 'lost') {
      raw.response += `${raw.response && '\n\n'}${describePacket(received, this.#centre.options)}`;
      if (received.id !== ID.Abort) return received;
    }
    this.#close(call);
    throw fault(
      received === 'lost' ? 'the link was lost' : `the application aborted it (status ${received.status})`,
      raw,
    );
  }

  #read(call: Call, { id, sender, body }: Packet): { text: string; opType?: number } {
    const style = this.#centre.options;
    if (sender === NONE || (call.appId !== NONE && sender !== call.appId))
      throw fault('the sender id must be set, and stay the same through a dialogue');
    call.appId = sender;
    if (id === ID.Switch) {
      return {
        text: `Switched to ${style.dialect === 'uap' ? stringAt(body, 22, 4) : stringAt(body, 43, 21)}`,
      };
    }
    const { version, opType, msisdn, serviceCode, text: content } = readMessage(body, style);
    const text = id === ID.Begin && style.dialect === 'uap' ? content.replace(/^@[^@]*@/, '') : content;
    if (msisdn !== this.#subscriber.msisdn) throw fault('the reply must echo the MSISDN');
    if (call.serviceCode !== undefined && (version !== VERSION || serviceCode !== call.serviceCode))
      throw fault("the reply must echo the Begin's version and service code");
    if (!(id === ID.End ? [2, 3, 4] : [1, 2]).includes(opType))
      throw fault(`the op type ${opType} is out of place`);
    if (id !== ID.End && text === '') throw fault('a prompt must not be empty');
    return { text, opType };
  }
}
