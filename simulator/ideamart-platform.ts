import type { IncomingMessage } from 'node:http';
import { aFunction, aText, checkOptions } from '../lib/options.js';
import { fits } from '../lib/screen/measure.js';
import { fault, HandsetError } from './line.js';
import { aPort } from './loopback.js';
import { digits, readJson, textOf } from './networks/network.js';
import { SendPlatform, type PlatformAnswer } from './send-platform.js';

export interface PlatformOptions {
  /** Default: a free one. */
  port?: number | undefined;
  /** Default: `'APP_000001'`. */
  applicationId?: string | undefined;
  /** Default: any password is accepted. */
  password?: string | undefined;
  /** Gets the screens for addresses that have no handset. Default: they are refused with E1343. */
  onScreen?: ((address: string, text: string) => void) | undefined;
}

/** Ideamart's send endpoint, on loopback. It holds no process open. */
export interface IdeamartPlatform {
  /** For `ideamart(platform.options)`. */
  readonly options: { applicationId: string; password: string; sendUrl: string };
  close(): Promise<void>;
}

type Verdict = [statusCode: string, problem: string];

/** @internal */
export const IDEAMART_LIMIT = 160;

function judge(
  fields: Record<string, unknown>,
  applicationId: string,
  password: string | undefined,
): Verdict | undefined {
  try {
    for (const name of ['applicationId', 'password', 'message', 'sessionId', 'ussdOperation']) {
      if (textOf(fields, name) === '') throw fault(`"${name}" is empty`);
    }
  } catch (error) {
    return ['E1312', (error as HandsetError).message];
  }
  const message = textOf(fields, 'message');
  if (fields.applicationId !== applicationId) return ['E1313', `"applicationId" must be ${applicationId}`];
  if (password !== undefined && fields.password !== password) return ['E1313', 'the password is wrong'];
  if (!/^mt-(init|cont|fin)$/.test(textOf(fields, 'ussdOperation'))) {
    return ['E1312', '"ussdOperation" must be mt-init, mt-cont or mt-fin'];
  }
  const { encoding = '440', chargingAmount = '0' } = fields;
  if (encoding !== '440' && encoding !== '16') return ['E1312', '"encoding" must be "440" or "16"'];
  if (typeof chargingAmount !== 'string' || !/^\d+(\.\d{1,2})?$/.test(chargingAmount))
    return ['E1312', '"chargingAmount" must be a string with at most two decimal places, such as "2.50"'];
  if (fields.encoding === '440' && /\P{ASCII}/u.test(message))
    return ['E1312', 'encoding 440 carries ASCII only'];
  return fits(message, { limit: IDEAMART_LIMIT }) ? undefined : ['E1334', 'the screen is too long'];
}

/** @internal */
export class Platform extends SendPlatform implements IdeamartPlatform {
  readonly options: IdeamartPlatform['options'];
  readonly #password: string | undefined;

  constructor({ applicationId = 'APP_000001', password, onScreen }: PlatformOptions) {
    super(onScreen);
    this.options = { applicationId, password: password ?? 'password', sendUrl: '' };
    this.#password = password;
  }

  protected answer(req: IncomingMessage, call: string): PlatformAnswer {
    const [statusCode, statusDetail] = this.#take(req, call);
    const timeStamp = new Date().toISOString().replace(/\D/g, '').slice(2, 12);
    const body = JSON.stringify({
      statusCode,
      statusDetail,
      timeStamp,
      requestId: digits(18),
      version: '1.0',
    });
    return { status: 200, contentType: 'application/json', body };
  }

  #take(req: IncomingMessage, call: string): Verdict {
    let fields: Record<string, unknown>;
    try {
      fields = readJson(call);
    } catch {
      return ['E1312', 'the body is not a JSON object'];
    }
    const verdict = judge(fields, this.options.applicationId, this.#password);
    const reached = this.deliver(String(fields.destinationAddress), {
      sessionId: String(fields.sessionId),
      pushed: fields.ussdOperation === 'mt-init',
      text: String(fields.message),
      fields,
      raw: `POST ${String(req.url)} (from the application)\n\n${JSON.stringify({ ...fields, password: '...' })}`,
      problem: verdict && `${verdict[1]} (${verdict[0]})`,
    });
    if (!reached) return ['E1343', 'no simulated handset has this destinationAddress'];
    return verdict ?? ['S1000', 'Success'];
  }
}

/**
 * Starts a stand-in for Ideamart's send endpoint.
 * @example
 * const platform = await ideamartPlatform();
 * app.use(ideamart(platform.options));
 * const phone = handset(app, { gateway: 'ideamart', platform });
 */
export async function ideamartPlatform(options: PlatformOptions = {}): Promise<IdeamartPlatform> {
  checkOptions('ideamartPlatform', options, {
    port: aPort,
    applicationId: aText,
    password: aText,
    onScreen: aFunction,
  });
  return new Platform(options).listen(options.port, '/ussd/send');
}
