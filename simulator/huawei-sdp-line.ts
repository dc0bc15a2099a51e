import { HUAWEI_SDP_LIMIT, type SdpPlatform } from './huawei-sdp-platform.js';
import { fault, notPossible, reading, type Heard, type RawExchange } from './line.js';
import { digits, type Call } from './networks/network.js';
import {
  contentOf,
  envelope,
  readEnvelope,
  record,
  TEXT_XML,
  timeStamp,
  type XmlElement,
} from './parlay-x.js';
import { SendLine } from './send-line.js';
import type { Delivery } from './send-platform.js';

export const HUAWEI_SDP = { title: 'Huawei SDP', timeoutMs: 5000, networks: {}, msisdn: '2348030000001' };

export class HuaweiSdpLine extends SendLine<SdpPlatform> {
  /** What each screen must echo. */
  #echo = { serviceCode: '', linkid: '' };
  /** The application's own id for the dialogue, which its first screen gives. */
  #receiveCB = '';

  dial(code: string): Promise<Heard> {
    this.open(digits(9));
    this.#echo = { serviceCode: /\d+/.exec(code)?.[0] ?? '', linkid: digits(20) };
    this.#receiveCB = 'FFFFFFFF';
    return this.#reception('0', '1', code);
  }

  send(text: string): Promise<Heard> {
    return this.#reception('1', '3', text);
  }

  cancel(): Promise<RawExchange> {
    return this.#abort('The end user cancels.');
  }

  drop(): Promise<RawExchange> {
    return this.#abort('Session Timeout.');
  }

  async #abort(abortReason: string): Promise<RawExchange> {
    const abort = record('N', 'notifyUssdAbort', {
      senderCB: this.sessionId,
      receiveCB: this.#receiveCB,
      abortReason,
    });
    const { body, raw } = await this.target.call(this.#notice(abort), this.subscriber.timeoutMs);
    reading(raw, () => contentOf(readEnvelope(body).body, 'N', 'notifyUssdAbortResponse'));
    return raw;
  }

  receive(): Promise<Heard> {
    throw notPossible('The simulated Huawei SDP takes no dialogue that an application begins');
  }

  protected checkReceipt(body: string): void {
    const receipt = contentOf(readEnvelope(body).body, 'N', 'notifyUssdReceptionResponse', 'result');
    if (receipt.get('result')?.text !== '0') throw fault('the receipt must have the result 0');
  }

  protected read({ text, fields }: Delivery): Omit<Heard, 'raw'> {
    for (const [name, sent] of Object.entries(this.#echo))
      if (fields[name] !== sent) throw fault(`<${name}> must be echoed exactly`);
    this.#receiveCB = String(fields.senderCB);
    return { text, open: fields.msgType === '1', capacity: { limit: HUAWEI_SDP_LIMIT } };
  }

  #reception(msgType: string, ussdOpType: string, ussdString: string): Promise<Heard> {
    const reception = record('N', 'notifyUssdReception', {
      msgType,
      senderCB: this.sessionId,
      receiveCB: this.#receiveCB,
      ussdOpType,
      msIsdn: this.address,
      serviceCode: this.#echo.serviceCode,
      codeScheme: '15',
      ussdString,
    });
    return this.call(this.#notice(reception));
  }

  #notice(body: XmlElement): Call {
    const { spId, serviceId } = this.platform.options;
    const now = timeStamp();
    const header = record('H', 'NotifySOAPHeader', {
      spId,
      serviceId,
      timeStamp: now,
      linkid: this.#echo.linkid,
      traceUniqueID: `${digits(12)}${now.slice(2)}${digits(6)}`,
    });
    return { method: 'POST', url: this.target.url, contentType: TEXT_XML, body: envelope(body, header) };
  }
}
