// What `dial` and `simulate` share: the flags that set up the network's side.
import { anHttpUrl } from '../lib/options.js';
import { cuapCentre, type CentreOptions, type CuapCentre } from '../simulator/cuap/centre.js';
import { GATEWAYS, type GatewayName, type HandsetOptions } from '../simulator/handset.js';
import { huaweiSdpPlatform, type HuaweiSdpPlatform } from '../simulator/huawei-sdp-platform.js';
import { ideamartPlatform, type IdeamartPlatform } from '../simulator/ideamart-platform.js';
import { smppCentre, type SmppCentre } from '../simulator/smpp/centre.js';
import { DIALECTS, type DialectName } from '../simulator/smpp/dialects.js';
import { UsageError } from './command.js';

export const NETWORK_FLAGS = {
  gateway: { type: 'string', short: 'g' },
  code: { type: 'string' },
  header: { type: 'string', short: 'H', multiple: true },
  timeout: { type: 'string' },
  'send-port': { type: 'string' },
  'application-id': { type: 'string' },
  'sdp-port': { type: 'string' },
  'sp-id': { type: 'string' },
  'service-id': { type: 'string' },
  'byte-order': { type: 'string' },
  dialect: { type: 'string' },
  'wide-charset': { type: 'string' },
  'smpp-dialect': { type: 'string' },
} as const;

export const NETWORK_USAGE = `  --code <code>             Default: *123#
  -H, --header <Name: x>    Sent with each request; may be repeated
  --timeout <ms>            Default: the gateway's own
  --send-port <port>        Ideamart: where the application sends its screens. Default: 7000
  --application-id <id>     Ideamart. Default: APP_000001
  --sdp-port <port>         Huawei SDP: where the application sends its screens. Default: 8310
  --sp-id <id>              Huawei SDP. Default: 000001
  --service-id <id>         Huawei SDP. Default: 000001000001
  --byte-order <order>      CUAP: big or little
  --dialect <name>          CUAP: cuap or uap
  --wide-charset <name>     CUAP: utf-16be or gbk
  --smpp-dialect <name>     SMPP: ${Object.keys(DIALECTS).join(', ')}

Gateways: ${Object.keys(GATEWAYS).join(', ')}`;

/** Where each centre listens by default. */
export const CENTRE_PORTS = { cuap: 8727, smpp: 2775 };

export type Flags = Partial<Record<Exclude<keyof typeof NETWORK_FLAGS, 'header'>, string>> & {
  header?: string[];
};

export function gatewayNamed(given: string): GatewayName {
  const plain = (name: string): string => name.toLowerCase().replace(/[^a-z]/g, '');
  const names = Object.keys(GATEWAYS) as GatewayName[];
  const found = names.find((name) => plain(name) === plain(given));
  if (!found) throw new UsageError(`There is no gateway "${given}". Use one of ${names.join(', ')}.`);
  return found;
}

export function httpUrlIn(positionals: string[]): string {
  const [url = ''] = positionals;
  if (positionals.length === 1 && !anHttpUrl(url)) return url;
  throw new UsageError("Give one URL, the application's, such as http://127.0.0.1:3000/ussd");
}

export function numberFlag(
  name: string,
  given: string | undefined,
  least: number,
  most: number,
): number | undefined {
  if (given === undefined) return undefined;
  if (/^\d+$/.test(given) && Number(given) >= least && Number(given) <= most) return Number(given);
  throw new UsageError(`--${name} must be a whole number from ${least} to ${most}.`);
}

export function portFlag(name: string, given: string | undefined): number | undefined {
  return numberFlag(name, given, 0, 65535);
}

export function callOptions({ header = [], timeout }: Flags): Pick<HandsetOptions, 'headers' | 'timeoutMs'> {
  const headers = header.map((line): [string, string] => {
    const [, name, value = ''] = /^([\w-]+):\s*([ -~]*)$/.exec(line) ?? [];
    if (!name) throw new UsageError('--header takes "Name: value".');
    return [name, value];
  });
  return { headers: Object.fromEntries(headers), timeoutMs: numberFlag('timeout', timeout, 1, 3_600_000) };
}

export class PortTaken extends UsageError {}

/** Says which flag to change when a server cannot start. */
export async function listening<Server>(starting: Promise<Server>, remedy: string): Promise<Server> {
  try {
    return await starting;
  } catch (error) {
    const { code, port } = error as { code?: string; port?: number };
    throw port === undefined
      ? error
      : new PortTaken(`Cannot listen on port ${port} (${String(code)}). ${remedy}`);
  }
}

export function startPlatform(flags: Flags): Promise<IdeamartPlatform> {
  const port = portFlag('send-port', flags['send-port']) ?? 7000;
  const applicationId = flags['application-id'] || undefined;
  return listening(ideamartPlatform({ port, applicationId }), 'Choose another with --send-port.');
}

export function startSdp(flags: Flags): Promise<HuaweiSdpPlatform> {
  const port = portFlag('sdp-port', flags['sdp-port']) ?? 8310;
  const ids = { spId: flags['sp-id'] || undefined, serviceId: flags['service-id'] || undefined };
  return listening(huaweiSdpPlatform({ port, ...ids }), 'Choose another with --sdp-port.');
}

function choice(
  flags: Flags,
  name: Exclude<keyof Flags, 'header'>,
  ...allowed: string[]
): string | undefined {
  const given = flags[name];
  if (given === undefined || allowed.includes(given)) return given;
  throw new UsageError(`--${name} must be ${allowed.join(' or ')}.`);
}

export function startSmppCentre(flags: Flags, port: number, remedy: string): Promise<SmppCentre> {
  const dialect = choice(flags, 'smpp-dialect', ...Object.keys(DIALECTS)) as DialectName | undefined;
  return listening(smppCentre({ port, dialect }), remedy);
}

export function startCuapCentre(flags: Flags, port: number, remedy: string): Promise<CuapCentre> {
  const options = {
    port,
    byteOrder: choice(flags, 'byte-order', 'big', 'little'),
    dialect: choice(flags, 'dialect', 'cuap', 'uap'),
    wideCharset: choice(flags, 'wide-charset', 'utf-16be', 'gbk'),
  };
  return listening(cuapCentre(options as CentreOptions), remedy);
}
