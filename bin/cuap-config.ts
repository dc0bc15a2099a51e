import { existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { CREDENTIAL_BYTES } from '../lib/cuap/pdus.js';
import { CUAP_RULES, withDefaults, type CuapSettings, type CuapLinkSettings } from '../lib/cuap/settings.js';
import { plainMsisdn } from '../lib/hop/caller.js';
import { DEFAULT_MESSAGES } from '../lib/messages.js';
import { anHttpUrl, rule, type Rule } from '../lib/options.js';
import { UsageError } from './command.js';
import { ConfigFile, readTextFile } from './config-file.js';

export type ErrorText = 'request-failed' | 'could-not-fetch' | 'invalid-data';

export interface RelayConfig {
  link: CuapLinkSettings;
  /** Undefined in simple mode. */
  backendUrl: string | undefined;
  welcomePage: string;
  /** Undefined means everyone. */
  whiteList: Set<string> | undefined;
  errorTexts: Record<ErrorText, string>;
}

type Warn = (line: string) => void;

const IGNORED = [
  'app.threads',
  'gateway.interface-version',
  'gateway.data-transfer-mode',
  'gateway.client.error.could-not-represent',
];

const anything: Rule = () => undefined;
const aScalar = rule('a string', (value) => typeof value === 'string' || typeof value === 'number');
const aPort: Rule = (value) => CUAP_RULES.port(typeof value === 'string' ? Number(value) : value);

function textAt(config: ConfigFile, key: string): string | undefined {
  return (config.optional(key, aScalar) as string | number | undefined)?.toString();
}

function credential(config: ConfigFile, key: string, size: number, warn: Warn, fallback?: string): string {
  const text = textAt(config, key) ?? fallback;
  if (text === undefined) throw new UsageError(config.about(key, 'is missing'));
  const bytes = Buffer.from(text);
  if (bytes.length > size) warn(config.about(key, `is cut to the ${size} characters that its field holds`));
  return bytes.toString('latin1', 0, size);
}

function whiteListOf(config: ConfigFile, configFile: string, warn: Warn): Set<string> | undefined {
  const key = 'gateway.white-list';
  const name = textAt(config, key);
  if (!name) return undefined;
  const file = [resolve(name), resolve(dirname(configFile), name)].find(existsSync);
  if (!file) {
    warn(config.about(key, `names ${name}, which does not exist, so every number is served`));
    return undefined;
  }
  let text: string;
  try {
    text = readTextFile(file);
  } catch (error) {
    throw new UsageError(
      config.about(key, `cannot be read (${String((error as NodeJS.ErrnoException).code)})`),
    );
  }
  if (text === '' && statSync(file).size === 0) return undefined;
  const lines = text.split(/\r\n?|\n/);
  for (const [index, line] of lines.entries()) {
    if (line.trim() !== '' && !/^\d+$/.test(plainMsisdn(line)))
      warn(`${name}:${index + 1}: this line of the white-list is not a number alone, so it admits no number`);
  }
  const numbers = new Set(lines.map(plainMsisdn).filter(Boolean));
  if (numbers.size === 0)
    warn(config.about(key, `names ${name}, which holds no number, so nobody is served`));
  return numbers;
}

/** The original runs as a gateway whatever the mode, so no mode stops a file that names a backend. */
function inSimpleMode(config: ConfigFile, welcomePage: string, warn: Warn): boolean {
  const key = 'app.mode';
  const mode = config.optional(key, anything) ?? 'gateway';
  if (mode !== 'simple') {
    if (typeof mode !== 'string' || mode.toLowerCase() !== 'gateway')
      warn(config.about(key, 'is neither "gateway" nor "simple", and is taken for "gateway"'));
    return false;
  }
  const hasBackend = Boolean(config.optional('gateway.client.url', anything));
  if (welcomePage !== '') {
    if (hasBackend) warn(config.about(key, 'is "simple", so the backend is never called'));
    return true;
  }
  if (!hasBackend) throw new UsageError(config.about('gateway.welcome-page', 'is needed in simple mode'));
  warn(config.about(key, 'is "simple" without a welcome page, and is taken for "gateway"'));
  return false;
}

/** Reads cuap-gateway's `gateway.json`. */
export function readRelayConfig(file: string, warn: Warn): RelayConfig {
  const config = new ConfigFile(file);
  for (const key of config.repeatedKeys())
    warn(config.about(key, 'is given more than once; the last counts'));
  const link = withDefaults({
    host: config.required('gateway.host', CUAP_RULES.host) as string,
    port: Number(config.required('gateway.port', aPort)),
    systemId: credential(config, 'gateway.system-id', CREDENTIAL_BYTES.systemId, warn),
    password: credential(config, 'gateway.password', CREDENTIAL_BYTES.password, warn),
    systemType: credential(config, 'gateway.system-type', CREDENTIAL_BYTES.systemType, warn, 'USSD'),
    byteOrder: config.optional('gateway.byte-order', CUAP_RULES.byteOrder) as CuapSettings['byteOrder'],
    dialect: config.optional('gateway.dialect', CUAP_RULES.dialect) as CuapSettings['dialect'],
    wideCharset: config.optional(
      'gateway.wide-charset',
      CUAP_RULES.wideCharset,
    ) as CuapSettings['wideCharset'],
    endOpType: 2,
  });
  const welcomePage = textAt(config, 'gateway.welcome-page') ?? '';
  const simple = inSimpleMode(config, welcomePage, warn);
  const backendUrl = simple ? undefined : (config.required('gateway.client.url', anHttpUrl) as string);
  const errorText = (name: ErrorText): string =>
    textAt(config, `gateway.client.error.${name}`) || `${DEFAULT_MESSAGES.failure} [err=${name}]`;
  const errorTexts = {
    'request-failed': errorText('request-failed'),
    'could-not-fetch': errorText('could-not-fetch'),
    'invalid-data': errorText('invalid-data'),
  };
  const whiteList = whiteListOf(config, file, warn);

  for (const key of config.unaskedKeys()) {
    if (!IGNORED.includes(key)) warn(config.about(key, 'is unknown, and ignored'));
  }
  return { link, backendUrl, welcomePage, whiteList, errorTexts };
}
