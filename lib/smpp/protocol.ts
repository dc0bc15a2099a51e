import { UssdError } from '../errors.js';
import type { Connection, Protocol } from '../link/connection.js';
import { badPdu, decodeHeader, decodePdu, encodePdu, FRAMES } from './codec.js';
import {
  INTERFACE_VERSION,
  LAST_SEQUENCE,
  type Command,
  type Header,
  type Pdu,
  type PduDraft,
} from './pdus.js';
import type { SmppLinkSettings } from './settings.js';
import { STATUS, statusInWords, statusKind, succeeded } from './status.js';

export interface PduListener {
  bound(): void;
  /** A deliver_sm or a data_sm, which must be acknowledged once. */
  received(pdu: Pdu, acknowledge: (status: number) => void): void;
  /** Set only for the socket that sends screens. Returns whether the response was to one of them. */
  answered?(response: Pdu): boolean;
  drained?(): void;
  skipped(error: Error): void;
}

type Socket = Connection<PduDraft>;

/** One socket's sequence numbers, and the PDUs that keep it up. All others go to the `listener`. */
export class SmppProtocol implements Protocol<PduDraft> {
  readonly frames = FRAMES;
  readonly linkDownCode = 'USSD_SMPP_LINK_DOWN';
  readonly bindHint = "Check the port and tls, and whether the account needs bind: 'pair'";
  readonly bind: PduDraft;
  readonly keepAlive: Protocol<PduDraft>['keepAlive'];
  readonly unbind: PduDraft = { command: 'unbind' };
  #sequence = 0;
  /** The last bind, enquire_link or unbind, which a generic_nack names by its number alone. */
  #lastControlPdu: PduDraft | undefined;

  constructor(
    private readonly settings: SmppLinkSettings,
    command: Extract<Command, `bind_${string}`>,
    private readonly listener: PduListener,
  ) {
    const { systemId, password, systemType, addressRange, enquireLinkMs, responseTimeoutMs } = settings;
    this.bind = {
      command,
      systemId,
      password,
      systemType,
      interfaceVersion: INTERFACE_VERSION,
      addressRange,
    };
    const name = 'enquire_link';
    this.keepAlive = { pdu: { command: name }, name, intervalMs: enquireLinkMs, answerMs: responseTimeoutMs };
  }

  nextSequence(): number {
    return (this.#sequence = (this.#sequence % LAST_SEQUENCE) + 1);
  }

  encode(pdu: PduDraft): Buffer {
    if (pdu.sequence !== undefined) return encodePdu(pdu);
    if (pdu === this.bind) this.#sequence = 0;
    return encodePdu((this.#lastControlPdu = { ...pdu, sequence: this.nextSequence() }));
  }

  drained(): void {
    this.listener.drained?.();
  }

  read(frame: Buffer, socket: Socket): void {
    const header = decodeHeader(frame);
    if (header.response) return this.#response(decodePdu(frame, header), socket);
    const { command, sequence } = header;
    switch (command) {
      case 'deliver_sm':
      case 'data_sm':
        return this.#message(frame, header, socket, (status) =>
          socket.send({ command, response: true, status, sequence }),
        );
      case 'enquire_link':
      case 'unbind':
        socket.send({ command, response: true, sequence });
        return command === 'unbind' ? socket.lose('the centre unbound') : undefined;
      case 'alert_notification':
      case 'outbind':
        return;
      default: {
        const status = STATUS.badCommand;
        socket.send({ command: 'generic_nack', response: true, status, sequence });
        const id = frame.readUInt32BE(4).toString(16);
        this.listener.skipped(
          badPdu(`The command 0x${id} is unknown, or not one that a centre sends`, status),
        );
      }
    }
  }

  #message(frame: Buffer, header: Header, socket: Socket, acknowledge: (status: number) => void): void {
    if (socket.phase !== 'bound') return acknowledge(STATUS.notNow);
    let pdu: Pdu;
    try {
      pdu = decodePdu(frame, header);
    } catch (error) {
      acknowledge(Number((error as UssdError).gatewayStatus));
      return this.listener.skipped(error as UssdError);
    }
    this.listener.received(pdu, acknowledge);
  }

  #response(pdu: Pdu, socket: Socket): void {
    const nacksControlPdu = pdu.command === 'generic_nack' && pdu.sequence === this.#lastControlPdu?.sequence;
    const command = nacksControlPdu ? this.#lastControlPdu?.command : pdu.command;
    if (command === this.bind.command)
      return socket.phase === 'binding' ? this.#bindAnswered(pdu, socket) : undefined;
    if (command === 'unbind') return socket.phase === 'unbinding' ? socket.lose('it was unbound') : undefined;
    if (command === undefined) return this.listener.skipped(badPdu('A response is of an unknown command'));
    if (command === 'enquire_link') socket.keepAliveAnswered();
    else if (!['submit_sm', 'data_sm', 'generic_nack'].includes(command) || !this.listener.answered?.(pdu))
      return;
    if (statusKind(pdu.status) === 'unbound') socket.lose(statusInWords(pdu, this.settings.password));
  }

  #bindAnswered(pdu: Pdu, socket: Socket): void {
    if (succeeded(pdu)) {
      socket.bindAccepted();
      return this.listener.bound();
    }
    const message = `The USSD centre refused the ${this.bind.command}: ${statusInWords(pdu, this.settings.password)}`;
    const error = new UssdError('USSD_SMPP_BIND_REFUSED', message, { gatewayStatus: pdu.status });
    socket.end(error, statusKind(pdu.status) === 'account');
  }
}
