import { createHash } from 'node:crypto';
import { UssdError } from '../errors.js';
import type { HttpAnswer } from '../http-call.js';
import { elementsOf, inNamespace, operationIn, SOAP_TYPE, writeEnvelope } from '../wire/soap.js';
import { readXml, type XmlElement, type XmlNode } from '../wire/xml.js';
import { sendToPlatform, unreadable, type SendNames } from './send.js';

export interface HuaweiSdpSettings {
  spId: string;
  /** As the operator gave it. Only its digest travels. */
  password: string;
  serviceId: string;
  /** The operator's `/SendUssdService/services/SendUssd`, or only its scheme, host and port. */
  sendUrl: string;
  /** Where notifications are started and stopped. Default: the standard path, on the host of `sendUrl`. */
  managerUrl?: string | undefined;
  /** How long one call may take. Default: 5000. */
  sendTimeoutMs?: number | undefined;
  /** The `ussdOpType` of a closing screen. Default: 3. */
  endOpType?: 1 | 2 | 3 | undefined;
  /** The `codeScheme` of every screen. Default: 15. */
  codeScheme?: number | undefined;
}

export interface HuaweiSdpNotifications {
  /** The router's public URL, with any `?token=`. */
  endpoint: string;
  /** As the operator spells it: `'*123#'` or `'*123'`. */
  code: string;
  /** An id of your choice. Stopping needs it. */
  correlator: string;
}

/** The fields of the request that the reply must repeat. */
export interface Recipient {
  senderCB: string;
  msIsdn?: string;
  serviceCode?: string;
  linkid?: string;
}

interface Operation extends Omit<SendNames, 'platform'> {
  url: string;
  body: XmlElement;
  to?: Recipient;
  /** Removed from error messages, because a SOAP fault may quote it. */
  secret?: string;
}

const common = inNamespace('tns', 'http://www.huawei.com.cn/schema/common/v2_1');
const send = inNamespace('loc', 'http://www.csapi.org/schema/parlayx/ussd/send/v1_0/local');
const manager = inNamespace('loc', 'http://www.csapi.org/schema/osg/ussd/notification_manager/v1_0/local');

const SEND_PATH = '/SendUssdService/services/SendUssd';
const MANAGER_PATH = '/USSDNotificationManagerService/services/USSDNotificationManager';

const ADVICE = new Map([
  ['SVC0005', 'stop that correlator first, or choose another'],
  ['SVC0280', 'lower maxLength'],
  ['SVC0901', "check spId, password and serviceId, and that this server's address is registered"],
]);

function textOf(parent: XmlNode, child: string): string {
  return parent.children.find(({ name }) => name === child)?.text.trim() ?? '';
}

function failureIn(
  { status, body }: HttpAnswer,
  names: SendNames,
  response: string,
  secrets: string[],
): UssdError | undefined {
  const refusal = (gatewayStatus: string, text: string): UssdError => {
    const hidden = secrets.reduce((rest, secret) => rest.replaceAll(secret, '...'), text);
    const why = [hidden.replace(/\s+/g, ' '), ADVICE.get(gatewayStatus)].filter(Boolean).join('; ');
    const message = `${names.platform} refused ${names.subject} with ${gatewayStatus}${why && `: ${why}`}`;
    return new UssdError('USSD_SEND_REFUSED', message, { gatewayStatus });
  };
  const { root, problem } = readXml(body.trim());
  const answer = problem === undefined ? operationIn(root) : undefined;
  // A fault may come under any HTTP status.
  if (answer?.name === 'fault')
    return refusal(textOf(answer, 'faultcode') || 'a fault', textOf(answer, 'faultstring'));
  if (answer?.name !== response.toLowerCase()) return unreadable(names, status, `a ${response}`);
  if (response !== 'sendUssdResponse') return undefined;
  const result = textOf(answer, 'result');
  if (result === '') return unreadable(names, status, 'a result');
  return result === '0' ? undefined : refusal(result, 'a result other than 0');
}

function call(settings: HuaweiSdpSettings, { url, body, to, secret, ...rest }: Operation): Promise<void> {
  const { spId, password, serviceId, sendTimeoutMs = 5000 } = settings;
  const timeStamp = new Date(Date.now()).toISOString().replace(/\D/g, '').slice(0, 14);
  const spPassword = createHash('md5').update(`${spId}${password}${timeStamp}`).digest('hex');
  const recipient = { OA: to?.msIsdn, FA: to?.msIsdn, linkid: to?.linkid };
  const header = { spId, spPassword, serviceId, timeStamp, ...recipient };
  const names = { platform: 'Huawei SDP', ...rest };
  const response = `${body.name.replace('loc:', '')}Response`;
  const secrets = [secret ?? '', spPassword, password].filter(Boolean);
  return sendToPlatform({
    ...names,
    url,
    headers: { 'content-type': SOAP_TYPE, soapaction: '""' },
    body: writeEnvelope(body, common('RequestSOAPHeader', header)),
    timeoutMs: sendTimeoutMs,
    failureIn: (answer) => failureIn(answer, names, response, secrets),
  });
}

export function sendUssd(
  settings: HuaweiSdpSettings,
  to: Recipient,
  text: string,
  open: boolean,
): Promise<void> {
  const { endOpType = 3, codeScheme = 15 } = settings;
  const url = new URL(settings.sendUrl);
  if (url.pathname === '/') url.pathname = SEND_PATH;
  const body = send('sendUssd', {
    msgType: open ? 1 : 2,
    senderCB: to.senderCB,
    receiveCB: to.senderCB,
    ussdOpType: open ? 1 : endOpType,
    msIsdn: to.msIsdn,
    serviceCode: to.serviceCode,
    codeScheme,
    ussdString: text,
  });
  const names = { subject: 'the screen', urlOption: 'sendUrl' };
  return call(settings, { ...names, url: url.href, body, to, secret: text.trim() });
}

function manage(
  settings: HuaweiSdpSettings,
  subject: string,
  body: XmlElement,
  secret?: string,
): Promise<void> {
  const derived = new URL(settings.sendUrl);
  // A proxy's prefix before the standard path is kept.
  const prefix = derived.pathname.slice(0, Math.max(0, derived.pathname.indexOf(SEND_PATH)));
  derived.pathname = prefix + MANAGER_PATH;
  const urlOption = settings.managerUrl ? 'managerUrl' : 'sendUrl, or set managerUrl';
  return call(settings, { subject, urlOption, url: settings.managerUrl ?? derived.href, body, secret });
}

export function startNotifications(
  settings: HuaweiSdpSettings,
  { endpoint, code, correlator }: HuaweiSdpNotifications,
): Promise<void> {
  const body = manager('startUSSDNotification', {
    reference: elementsOf({ endpoint, interfaceName: 'notifyUssdReception', correlator }),
    ussdServiceActivationNumber: code,
  });
  return manage(settings, 'the start of notifications', body, new URL(endpoint).search.slice(1));
}

export function stopNotifications(settings: HuaweiSdpSettings, correlator: string): Promise<void> {
  return manage(settings, 'the stop of notifications', manager('stopUSSDNotification', { correlator }));
}
