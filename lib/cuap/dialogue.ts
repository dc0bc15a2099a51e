import { randomUUID } from 'node:crypto';
import type { Hop } from '../hop/hop.js';
import { neverBlank } from '../screen/plain-text.js';
import { encodeContent } from './content.js';
import { OP_TYPE, SERVICE_CODE_BYTES, type Command, type PduDraft } from './pdus.js';
import type { LinkSettings } from './settings.js';

export interface CuapRaw {
  /** Undefined for a push, and for an abort that comes from this side: an idle dialogue or a lost link. */
  command: Command | undefined;
  /** The PDU's length in bytes. */
  length: number | undefined;
  /** The cause of an Abort. */
  status: number | undefined;
  /** The centre's id for the dialogue, which it may use again later. */
  centreId: number | undefined;
  serviceCode: string;
  /** The service that switched the subscriber here. */
  originCode: string | undefined;
  version: number;
}

/** The PDU that a hop came in. */
export type Arrival = Partial<Pick<CuapRaw, 'command' | 'length' | 'status'>>;

export interface Party {
  ownId: number;
  /** Undefined for a push, until the centre answers. */
  centreId: number | undefined;
  msisdn: string;
  serviceCode: string;
  originCode?: string;
  version: number;
}

export interface Wire {
  readonly settings: LinkSettings;
  send(pdu: PduDraft): void;
  /** The dialogue has closed. */
  forget(dialogue: Dialogue): void;
}

/** In the uap dialect, a push names its service in the text. */
export function pushPrefix({ dialect, serviceCode = '' }: LinkSettings): string {
  return dialect === 'uap' ? `@${serviceCode}@` : '';
}

/** One dialogue on the link: its ids, whose turn it is, and the PDUs that this side sends in it. */
export class Dialogue {
  /** Not the centre's id, which comes round again. */
  readonly sessionId = randomUUID();
  readonly party: Party;
  readonly pushed: boolean;
  /** `notified`: the last screen is out as a notice, and the End follows the handset's receipt. */
  phase: 'ours' | 'theirs' | 'notified' | 'closed' = 'ours';
  idleTimer: NodeJS.Timeout | undefined;
  /** Tells `push()` whether its screen arrived. */
  settlePush: ((error: Error | undefined) => void) | undefined;
  readonly #wire: Wire;
  #hops = 0;

  constructor(wire: Wire, party: Party) {
    this.#wire = wire;
    this.party = party;
    this.pushed = party.centreId === undefined;
  }

  /** Whether the centre has heard of it. */
  get onLink(): boolean {
    return this.party.centreId !== undefined || this.phase !== 'ours';
  }

  hop(type: Hop['type'], source: Arrival = {}): Hop<CuapRaw> {
    const { centreId, serviceCode, originCode, version, msisdn } = this.party;
    const { command, length, status } = source;
    const raw = { command, length, status, centreId, serviceCode, originCode, version };
    const sequence = this.#hops++;
    return { type, sessionId: this.sessionId, sequence, follows: sequence - 1, msisdn, raw };
  }

  /** Does nothing once the dialogue is gone. */
  show(text: string, open: boolean, opType?: number): void {
    if (this.phase !== 'ours') return;
    const first = !this.onLink;
    // The text of a pushed dialogue's End may not be shown, so it goes ahead as a notice.
    if (!open && !(this.pushed && (first || text !== ''))) return this.end(text, opType);
    const prompt = (first ? pushPrefix(this.#wire.settings) : '') + neverBlank(text);
    this.#sendText(first ? 'Begin' : 'Continue', opType ?? (open ? OP_TYPE.request : OP_TYPE.notify), prompt);
    this.phase = open ? 'theirs' : 'notified';
    this.idleTimer?.refresh();
  }

  end(text: string, opType: number | undefined = this.#wire.settings.endOpType): void {
    this.#sendText('End', opType ?? (this.pushed ? OP_TYPE.release : OP_TYPE.response), text);
    this.close();
  }

  abort(status: number): void {
    if (this.onLink) this.send({ command: 'Abort', status });
    this.close();
  }

  switchTo(serviceCode: string, text: string, local: boolean): void {
    const { msisdn, serviceCode: originCode } = this.party;
    const content = Buffer.from(text, 'latin1');
    this.send({ command: 'Switch', switchMode: Number(local), msisdn, originCode, serviceCode, content });
    this.close();
  }

  send(pdu: PduDraft): void {
    if (this.phase === 'closed') return;
    pdu.senderId = this.party.ownId;
    pdu.receiverId = this.party.centreId;
    this.#wire.send(pdu);
  }

  close(): void {
    if (this.phase === 'closed') return;
    this.phase = 'closed';
    clearTimeout(this.idleTimer);
    this.#wire.forget(this);
  }

  #sendText(command: Command, opType: number, text: string): void {
    const { dialect, wideCharset } = this.#wire.settings;
    const { version, msisdn } = this.party;
    const serviceCode = this.party.serviceCode.slice(0, SERVICE_CODE_BYTES[dialect]);
    const { scheme, content } = encodeContent(text, wideCharset);
    this.send({ command, version, opType, msisdn, serviceCode, scheme, content });
  }
}
