import { aCount, anHttpUrl, aText, type Rules } from '../options.js';
import { warnOnce } from '../warnings.js';
import type { IdeamartAccount } from './ideamart-send.js';

export interface IdeamartSettings {
  /** Default: the environment's `IDEAMART_APPLICATION_ID`. */
  applicationId?: string | undefined;
  /** Default: the environment's `IDEAMART_PASSWORD`. */
  password?: string | undefined;
  /** Default: `IDEAMART_SEND_URL`, else Ideamart's own, or without credentials a simulator's on localhost. */
  sendUrl?: string | undefined;
  /** How long one send call may take. Default: 5000. */
  sendTimeoutMs?: number | undefined;
}

export const IDEAMART_RULES: Rules<IdeamartSettings> = {
  applicationId: aText,
  password: aText,
  sendUrl: anHttpUrl,
  sendTimeoutMs: aCount,
};

const LIVE_URL = 'https://api.ideamart.io/ussd/send';
const SIMULATOR_URL = 'http://localhost:7000/ussd/send';

export function ideamartAccount(settings: IdeamartSettings, env: NodeJS.ProcessEnv): IdeamartAccount {
  const applicationId = settings.applicationId ?? env.IDEAMART_APPLICATION_ID;
  const password = settings.password ?? env.IDEAMART_PASSWORD;
  const simulated = !applicationId && !password;
  const sendUrl = settings.sendUrl ?? (env.IDEAMART_SEND_URL || (simulated ? SIMULATOR_URL : LIVE_URL));
  const sendTimeoutMs = settings.sendTimeoutMs ?? 5000;
  if (anHttpUrl(sendUrl)) throw new TypeError('ideamart(): IDEAMART_SEND_URL must be an http or https URL');
  if (applicationId && password) return { applicationId, password, sendUrl, sendTimeoutMs, simulated };

  if (!simulated || env.NODE_ENV === 'production') {
    const missing = applicationId
      ? '"password" (or IDEAMART_PASSWORD)'
      : '"applicationId" (or IDEAMART_APPLICATION_ID)';
    throw new TypeError(`ideamart(): option ${missing} is required`);
  }
  warnOnce(
    'USSD_IDEAMART_SIMULATOR',
    `ideamart() has no credentials and sends its screens to a simulator at ${sendUrl}. ` +
      'Set IDEAMART_APPLICATION_ID and IDEAMART_PASSWORD to go live.',
  );
  return { applicationId: 'APP_000001', password: 'password', sendUrl, sendTimeoutMs, simulated };
}
