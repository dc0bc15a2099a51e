import { toError, UssdError } from '../errors.js';
import type { Connection, Protocol } from '../link/connection.js';
import { decodeHeader, decodePdu, encodePdu, frameFormat } from './codec.js';
import { checkDialect } from './dialect.js';
import type { Header, Pdu, PduDraft } from './pdus.js';
import type { CuapLinkSettings } from './settings.js';
import { statusInWords, statusKind } from './status.js';

export interface PduListener {
  /** The centre's answer to the Bind, whatever its status. */
  bindAnswered(pdu: Pdu, length: number): void;
  received(pdu: Pdu, length: number): void;
  /** An unknown command has no `header`. */
  unreadable(error: Error, header: Header | undefined): void;
}

/** The PDUs that keep a connection up. All others go to the `listener`. */
export function cuapProtocol(settings: CuapLinkSettings, listener: PduListener): Protocol<PduDraft> {
  const { systemId, password, systemType, byteOrder, shakeIntervalMs } = settings;

  function read(frame: Buffer, connection: Connection<PduDraft>): void {
    let header: Header | undefined, pdu: Pdu;
    try {
      header = decodeHeader(frame, settings);
      checkDialect(frame, header.command, settings);
      pdu = decodePdu(frame, settings, header);
    } catch (error) {
      return listener.unreadable(toError(error), header);
    }
    const { command, status } = pdu;
    switch (command) {
      case 'BindResp': {
        if (connection.phase !== 'binding') return;
        if (status === 0) connection.bindAccepted();
        listener.bindAnswered(pdu, frame.length);
        if (status === 0) return;
        const message = `The USSD centre refused the bind: ${statusInWords(status)}`;
        const error = new UssdError('USSD_CUAP_BIND_REFUSED', message, { gatewayStatus: status });
        return connection.end(error, statusKind(status) === 'account');
      }
      case 'Shake':
        return connection.send({ command: 'ShakeResp' });
      case 'ShakeResp':
        if (status === 0) return connection.keepAliveAnswered();
        return connection.lose(`a Shake was refused: ${statusInWords(status)}`);
      case 'UnBind':
      case 'UnBindResp':
        if (command === 'UnBind') connection.send({ command: 'UnBindResp' });
        return connection.lose('the centre unbound');
      default:
        if (connection.phase === 'bound') listener.received(pdu, frame.length);
    }
  }

  return {
    frames: frameFormat(settings),
    linkDownCode: 'USSD_CUAP_LINK_DOWN',
    bind: { command: 'Bind', systemId, password, systemType, interfaceVersion: 0x10 },
    bindHint: `The centre may expect byteOrder: '${byteOrder === 'big' ? 'little' : 'big'}'`,
    keepAlive: { pdu: { command: 'Shake' }, name: 'Shake', intervalMs: shakeIntervalMs },
    unbind: { command: 'UnBind' },
    encode: (pdu) => encodePdu(pdu, settings),
    read,
  };
}
