import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { CREDENTIAL_BYTES } from '../lib/cuap/pdus.js';
import { CUAP_RULES, withDefaults, type CuapSettings, type CuapLinkSettings } from '../lib/cuap/settings.js';
import { plainMsisdn } from '../lib/hop/caller.js';
import { DEFAULT_MESSAGES } from '../lib/messages.js';
import { anHttpUrl, oneOf, rule, type Rule } from '../lib/options.js';
import { UsageError } from './command.js';
import { ConfigFile, readTextFile } from './config-file.js';

export type ErrorText = 'request-failed' | 'could-not-fetch' | 'invalid-data';

export interface RelayConfig {
  link: CuapLinkSettings;
  /** Undefined in simple mode. */
  backendUrl: string | undefined;
  welcomePage: string;
  /** Empty means everyone. */
  whiteList: Set<string>;
  errorTexts: Record<ErrorText, string>;
}

type Warn = (line: string) => void;

const IGNORED = [
  'app.threads',
  'gateway.interface-version',
  'gateway.data-transfer-mode',
  'gateway.client.error.could-not-represent',
];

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

function whiteListOf(config: ConfigFile, configFile: string, warn: Warn): Set<string> {
  const key = 'gateway.white-list';
  const name = textAt(config, key);
  if (!name) return new Set();
  const file = [resolve(name), resolve(dirname(configFile), name)].find(existsSync);
  if (!file) {
    warn(config.about(key, `names ${name}, which does not exist, so every number is served`));
    return new Set();
  }
  try {
    return new Set(
      readTextFile(file)
        .split(/[\r\n]+/)
        .map(plainMsisdn)
        .filter(Boolean),
    );
  } catch (error) {
    throw new UsageError(
      config.about(key, `cannot be read (${String((error as NodeJS.ErrnoException).code)})`),
    );
  }
}

/** Reads cuap-gateway's `gateway.json`. */
export function readRelayConfig(file: string, warn: Warn): RelayConfig {
  const config = new ConfigFile(file);
  const simple = config.optional('app.mode', oneOf('gateway', 'simple')) === 'simple';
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
  if (simple && welcomePage === '')
    throw new UsageError(config.about('gateway.welcome-page', 'is needed in simple mode'));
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
    if (![...IGNORED, 'gateway.client.url'].includes(key)) warn(config.about(key, 'is unknown, and ignored'));
  }
  return { link, backendUrl, welcomePage, whiteList, errorTexts };
}
