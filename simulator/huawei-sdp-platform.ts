import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { aFunction, aText, checkOptions } from '../lib/options.js';
import { fits } from '../lib/screen/measure.js';
import { fault } from './line.js';
import { aPort } from './loopback.js';
import {
  contentOf,
  envelope,
  part,
  readEnvelope,
  record,
  sequence,
  TEXT_XML,
  textsOf,
  type Part,
  type XmlElement,
} from './parlay-x.js';
import { SendPlatform, type PlatformAnswer } from './send-platform.js';

export interface HuaweiSdpPlatformOptions {
  /** Default: a free one. */
  port?: number | undefined;
  /** Default: `'000001'`. */
  spId?: string | undefined;
  /** Default: `'000001000001'`. */
  serviceId?: string | undefined;
  /** Default: the digest of any password is accepted. */
  password?: string | undefined;
  /** Gets the screens for numbers that have no handset. Default: they are refused with SVC0002. */
  onScreen?: ((address: string, text: string) => void) | undefined;
}

/** The send and notification services of a Huawei SDP, on loopback. It holds no process open. */
export interface HuaweiSdpPlatform {
  /** For `huaweiSdp(platform.options)`. */
  readonly options: { spId: string; password: string; serviceId: string; sendUrl: string };
  /** What has been started and not stopped, by correlator. The platform never calls these endpoints. */
  readonly notifications: ReadonlyMap<string, { endpoint: string; code: string }>;
  close(): Promise<void>;
}

/** @internal */
export const HUAWEI_SDP_LIMIT = 160;

const SEND_PATH = '/SendUssdService/services/SendUssd';
const MANAGER_PATH = '/USSDNotificationManagerService/services/USSDNotificationManager';
const HEADER = ['spId', 'spPassword', 'serviceId', 'timeStamp'];
const SCREEN = [
  'msgType',
  'senderCB',
  'receiveCB',
  'ussdOpType',
  'msIsdn',
  'serviceCode',
  'codeScheme',
  'ussdString',
];

type Texts = Record<string, string | undefined>;

class Refusal extends Error {
  readonly faultcode: string;

  constructor(faultcode: string, message: string) {
    super(message);
    this.faultcode = faultcode;
  }
}

/** A call of the wrong shape has a bad parameter. */
function refusalFor(error: unknown): Refusal {
  return error instanceof Refusal ? error : new Refusal('SVC0905', (error as Error).message);
}

function checkScreen({
  msgType,
  senderCB,
  ussdOpType = '',
  msIsdn,
  codeScheme = '',
  ussdString = '',
  OA,
  FA,
}: Texts): void {
  const invalid = (message: string): Refusal => new Refusal('SVC0002', message);
  if (!(msgType === '1' ? ussdOpType === '1' : msgType === '2' && /^[123]$/.test(ussdOpType)))
    throw invalid('msgType must be 1 with ussdOpType 1, or 2 with 1, 2 or 3');
  if (!senderCB || !ussdString) throw invalid('senderCB and ussdString must not be empty');
  if (OA !== msIsdn || FA !== msIsdn) throw invalid('OA and FA must be the msIsdn');
  if (!/^\d{1,3}$/.test(codeScheme)) throw invalid('codeScheme must be a number');
  if (codeScheme === '15' && /\P{ASCII}/u.test(ussdString)) throw invalid('codeScheme 15 carries ASCII only');
  if (!fits(ussdString, { limit: HUAWEI_SDP_LIMIT })) throw new Refusal('SVC0280', 'the screen is too long');
}

/** @internal */
export class SdpPlatform extends SendPlatform implements HuaweiSdpPlatform {
  readonly options: HuaweiSdpPlatform['options'];
  readonly notifications = new Map<string, { endpoint: string; code: string }>();
  readonly #password: string | undefined;

  constructor({ spId = '000001', serviceId = '000001000001', password, onScreen }: HuaweiSdpPlatformOptions) {
    super(onScreen);
    this.options = { spId, password: password ?? 'password', serviceId, sendUrl: '' };
    this.#password = password;
  }

  protected answer(req: IncomingMessage, call: string): PlatformAnswer {
    if (req.url !== SEND_PATH && req.url !== MANAGER_PATH)
      return { status: 404, contentType: 'text/plain', body: 'No such service' };
    try {
      const reply = req.url === SEND_PATH ? this.#send(req, call) : this.#manage(req, call);
      return { status: 200, contentType: TEXT_XML, body: envelope(reply) };
    } catch (error) {
      const { faultcode, message } = refusalFor(error);
      const reply = part('S', 'Fault', [
        { name: 'faultcode', content: faultcode },
        { name: 'faultstring', content: message },
      ]);
      return { status: 500, contentType: TEXT_XML, body: envelope(reply) };
    }
  }

  #admit({ method, headers }: IncomingMessage, header: Part | undefined, ...more: string[]): Texts {
    if (method !== 'POST' || !/^text\/xml/i.test(headers['content-type'] ?? ''))
      throw fault('the call must be a POST of text/xml');
    if (headers.soapaction !== '' && headers.soapaction !== '""')
      throw fault('SOAPAction must be there, and empty');
    const fields = textsOf(contentOf(header, 'H', 'RequestSOAPHeader', ...HEADER, ...more).values());
    const { spId, serviceId } = this.options;
    const { timeStamp = '', spPassword = '' } = fields;
    if (!/^\d{14}$/.test(timeStamp)) throw new Refusal('SVC0002', 'timeStamp must be yyyyMMddHHmmss');
    if (fields.spId !== spId || fields.serviceId !== serviceId)
      throw new Refusal('SVC0901', `spId must be ${spId}, and serviceId ${serviceId}`);
    const digest =
      this.#password &&
      createHash('md5')
        .update(spId + this.#password + timeStamp)
        .digest('hex');
    if (digest ? spPassword.toLowerCase() !== digest : !/^[\da-f]{32}$/i.test(spPassword))
      throw new Refusal('SVC0901', 'spPassword must be the MD5 of spId, the password and timeStamp');
    return fields;
  }

  #send(req: IncomingMessage, call: string): XmlElement {
    const { header, body } = readEnvelope(call);
    // Read loosely at first, so that a handset hears what was wrong with its screen.
    const fields = textsOf(body?.children[0]?.children ?? []);
    let refusal: Refusal | undefined;
    try {
      contentOf(body, 'U', 'sendUssd', ...SCREEN);
      Object.assign(fields, this.#admit(req, header, 'OA', 'FA', 'linkid?'));
      checkScreen(fields);
    } catch (error) {
      refusal = refusalFor(error);
    }
    const reached = this.deliver(fields.msIsdn ?? '', {
      sessionId: fields.receiveCB ?? '',
      text: fields.ussdString ?? '',
      fields,
      raw: `POST ${SEND_PATH} (from the application)\n\n${call.replace(/(<[^<>/]*spPassword\b[^<>]*>)[^]*?(?=<\/)/gi, '$1...')}`,
      problem: refusal && `${refusal.message} (${refusal.faultcode})`,
    });
    if (refusal) throw refusal;
    if (!reached) throw new Refusal('SVC0002', 'no simulated handset has this msIsdn');
    return record('U', 'sendUssdResponse', { result: '0' });
  }

  #manage(req: IncomingMessage, call: string): XmlElement {
    const { header, body } = readEnvelope(call);
    this.#admit(req, header);
    if (body?.children[0]?.name === 'stopUSSDNotification') {
      const { correlator = '' } = textsOf(
        contentOf(body, 'M', 'stopUSSDNotification', 'correlator').values(),
      );
      if (!this.notifications.delete(correlator)) throw new Refusal('SVC0002', 'the correlator is unknown');
      return record('M', 'stopUSSDNotificationResponse');
    }
    const start = contentOf(body, 'M', 'startUSSDNotification', 'reference', 'ussdServiceActivationNumber');
    const reference = sequence(start.get('reference'), '', 'endpoint', 'interfaceName', 'correlator');
    const { endpoint = '', correlator = '' } = textsOf(reference.values());
    if (this.notifications.has(correlator)) throw new Refusal('SVC0005', 'the correlator is in use');
    this.notifications.set(correlator, {
      endpoint,
      code: start.get('ussdServiceActivationNumber')?.text ?? '',
    });
    return record('M', 'startUSSDNotificationResponse');
  }
}

/**
 * Starts a stand-in for an operator's Huawei SDP.
 * @example
 * const platform = await huaweiSdpPlatform();
 * app.use(huaweiSdp(platform.options));
 * const phone = handset(app, { gateway: 'huaweiSdp', platform });
 */
export async function huaweiSdpPlatform(options: HuaweiSdpPlatformOptions = {}): Promise<HuaweiSdpPlatform> {
  checkOptions('huaweiSdpPlatform', options, {
    port: aPort,
    spId: aText,
    serviceId: aText,
    password: aText,
    onScreen: aFunction,
  });
  return new SdpPlatform(options).listen(options.port, SEND_PATH);
}
