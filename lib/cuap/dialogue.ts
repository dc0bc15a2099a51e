import { LinkDialogue } from '../link/dialogue.js';
import type { Link } from '../link/link.js';
import { neverBlank } from '../screen/plain-text.js';
import { encodeContent } from './content.js';
import { OP_TYPE, SERVICE_CODE_BYTES, type Command, type PduDraft } from './pdus.js';
import type { CuapLinkSettings } from './settings.js';
import { CAUSE } from './status.js';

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

export interface Party extends Pick<CuapRaw, 'serviceCode' | 'version'> {
  ownId: number;
  /** Undefined for a push, until the centre answers. */
  centreId?: number;
  msisdn: string;
  originCode?: string;
}

/** In the uap dialect, a push names its service in the text. */
export function pushPrefix({ dialect, serviceCode = '' }: CuapLinkSettings): string {
  return dialect === 'uap' ? `@${serviceCode}@` : '';
}

/** One CUAP dialogue: its ids, and the PDUs that this side sends in it. */
export class Dialogue extends LinkDialogue<CuapRaw> {
  readonly pushed: boolean;

  constructor(
    private readonly link: Link<PduDraft>,
    private readonly settings: CuapLinkSettings,
    readonly party: Party,
  ) {
    super(party.ownId, party.msisdn);
    this.pushed = party.centreId === undefined;
  }

  /** False for a push until its first screen is sent. */
  get knownToCentre(): boolean {
    return this.party.centreId !== undefined || this.phase !== 'handling';
  }

  setCentreId(centreId: number): void {
    this.party.centreId = centreId;
  }

  /** Does nothing once the dialogue is gone. */
  show(text: string, open: boolean, opType?: number): void {
    if (this.phase !== 'handling') return;
    const first = !this.knownToCentre;
    // The text of a pushed dialogue's End may not be shown, so it goes ahead as a notice.
    if (!open && !(this.pushed && (first || text !== ''))) return this.end(text, opType);
    const prompt = (first ? pushPrefix(this.settings) : '') + neverBlank(text);
    this.#sendText(first ? 'Begin' : 'Continue', opType ?? (open ? OP_TYPE.request : OP_TYPE.notify), prompt);
    this.setPhase(open ? 'waiting' : 'notified');
  }

  end(text: string, opType: number | undefined = this.settings.endOpType): void {
    this.#sendText('End', opType ?? (this.pushed ? OP_TYPE.release : OP_TYPE.response), text);
    this.close();
  }

  sendAbort(cause: keyof typeof CAUSE): void {
    this.send({ command: 'Abort', status: CAUSE[cause] });
  }

  switchTo(serviceCode: string, text: string, local: boolean): void {
    const { msisdn, serviceCode: originCode } = this.party;
    const content = Buffer.from(text, 'latin1');
    this.send({ command: 'Switch', switchMode: Number(local), msisdn, originCode, serviceCode, content });
    this.close();
  }

  send(pdu: PduDraft): void {
    if (this.phase === 'closed') return;
    this.link.send({ ...pdu, senderId: this.party.ownId, receiverId: this.party.centreId });
  }

  protected raw({ command, length, status }: Partial<CuapRaw>): CuapRaw {
    const { centreId, serviceCode, originCode, version } = this.party;
    return { command, length, status, centreId, serviceCode, originCode, version };
  }

  #sendText(command: Command, opType: number, text: string): void {
    const { dialect, wideCharset } = this.settings;
    const { version, msisdn } = this.party;
    const serviceCode = this.party.serviceCode.slice(0, SERVICE_CODE_BYTES[dialect]);
    const { scheme, content } = encodeContent(text, wideCharset);
    this.send({ command, version, opType, msisdn, serviceCode, scheme, content });
  }
}
