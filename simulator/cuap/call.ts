import { fault } from '../line.js';
import type { Call, Leaving, Screen } from '../link/link-line.js';
import { Mailbox } from '../mailbox.js';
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
  type Style,
} from './packets.js';

export const CUAP = { title: 'CUAP', timeoutMs: 30_000, networks: {}, msisdn: '2348000000001' };

const VERSION = 0x20;
const CAPACITY = { limit: 182, asciiLink: true };
/** A real centre leaves such junk in the service code of a Continue. */
const JUNK = '\0X\0o\xff\xff';

const ABORT_STATUS: Record<Leaving, number> = { cancel: 2017, drop: 2006, timeout: 2007, fault: 1031 };

/** Gets undefined when the link is lost. */
export type Receiver = (packet: Packet | undefined) => void;

/** What a call needs of its centre. */
interface Centre {
  readonly options: Style;
  open(receiver: Receiver): number;
  forget(id: number): void;
  send(sent: Packet): void;
}

/** One dialogue at the CUAP centre. */
export class CuapCall implements Call<Packet> {
  readonly inbox: Call<Packet>['inbox'] = new Mailbox();
  closed = false;
  readonly #centre: Centre;
  readonly #msisdn: string;
  readonly #id: number;
  #appId: number;
  /** Undefined for a push, which has none to echo. */
  #serviceCode: string | undefined;
  #notice = '';

  constructor(centre: Centre, msisdn: string, push?: Packet) {
    this.#centre = centre;
    this.#msisdn = msisdn;
    this.#appId = push?.sender ?? NONE;
    this.#id = centre.open((received) => {
      if (!received) this.closed = true;
      this.inbox.put(received ?? 'lost');
    });
    if (push) this.inbox.put(push);
  }

  say(text: string): string {
    const style = this.#centre.options;
    const first = this.#appId === NONE;
    const serviceCode = first ? (/^[*#]*\d*/.exec(text)?.[0] ?? '').slice(0, codeBytes(style)) : JUNK;
    if (first) this.#serviceCode = serviceCode;
    const message = { version: VERSION, opType: first ? 1 : 3, msisdn: this.#msisdn, serviceCode, text };
    return this.#send(first ? ID.Begin : ID.Continue, { body: writeMessage(message, style) });
  }

  abort(why: Leaving): string {
    this.#close();
    return this.#send(ID.Abort, { status: ABORT_STATUS[why] });
  }

  describe(described: Packet): string {
    return describePacket(described, this.#centre.options);
  }

  read(received: Packet): Screen | undefined {
    if (received.id === ID.Abort) {
      this.#close();
      throw fault(`the application aborted it (status ${received.status})`);
    }
    const { text, opType } = this.#check(received);
    const open = received.id === ID.Begin || received.id === ID.Continue;
    if (open && opType === 2) {
      this.#notice = text;
      this.say('');
      return undefined;
    }
    if (!open) this.#close();
    // The text of a release may never be shown.
    const shown = text === '' || opType === 4 ? this.#notice : text;
    this.#notice = '';
    return { text: shown, open, capacity: CAPACITY };
  }

  #close(): void {
    this.closed = true;
    this.#centre.forget(this.#id);
  }

  #send(id: number, fields: Partial<Packet>): string {
    const sent = packet(id, { sender: this.#id, receiver: this.#appId, ...fields });
    this.#centre.send(sent);
    return this.describe(sent);
  }

  #check({ id, sender, body }: Packet): { text: string; opType?: number } {
    const style = this.#centre.options;
    if (sender === NONE || (this.#appId !== NONE && sender !== this.#appId))
      throw fault('the sender id must be set, and stay the same through a dialogue');
    this.#appId = sender;
    if (id === ID.Switch) {
      return {
        text: `Switched to ${style.dialect === 'uap' ? stringAt(body, 22, 4) : stringAt(body, 43, 21)}`,
      };
    }
    const { version, opType, msisdn, serviceCode, text: content } = readMessage(body, style);
    const text = id === ID.Begin && style.dialect === 'uap' ? content.replace(/^@[^@]*@/, '') : content;
    if (msisdn !== this.#msisdn) throw fault('the reply must echo the MSISDN');
    if (this.#serviceCode !== undefined && (version !== VERSION || serviceCode !== this.#serviceCode))
      throw fault("the reply must echo the Begin's version and service code");
    if (!(id === ID.End ? [2, 3, 4] : [1, 2]).includes(opType))
      throw fault(`the op type ${opType} is out of place`);
    if (id !== ID.End && text === '') throw fault('a prompt must not be empty');
    return { text, opType };
  }
}
