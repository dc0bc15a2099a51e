import { checkFlow, pagedFor, type FlowReport } from '../../lib/flow/analysis.js';
import type { Flow } from '../../lib/flow/screens.js';
import { DEFAULT_MESSAGES, type MessageName } from '../../lib/messages.js';
import { aCount, checkOptions, isListOf, isObject, rule } from '../../lib/options.js';
import type { Charset } from '../../lib/screen/plain-text.js';
import { HOP_RULES } from '../hop/settings.js';
import type { UssdHop, UssdMessages, UssdRequest } from '../types.js';

export interface CheckOptions {
  /** The screen limit, in GSM characters. Default: 160. */
  maxLength?: number | undefined;
  /** Default: `'unicode'`. */
  charset?: Charset | undefined;
}

/** As much of a request as the screens' functions read. */
export interface SampleRequest extends Partial<Omit<UssdRequest, 'session' | 'ussd'>> {
  session?: Partial<UssdRequest['session']>;
  ussd?: Partial<UssdHop>;
}

const RULES = {
  maxLength: aCount,
  charset: HOP_RULES.charset,
  requests: rule('a list of sample requests, such as [{ session: {} }]', (value) =>
    isListOf(value, isObject),
  ),
};

export function check(
  flow: Flow<UssdRequest>,
  messages: UssdMessages | undefined,
  options: CheckOptions & { requests?: readonly SampleRequest[] },
): FlowReport | Promise<FlowReport> {
  checkOptions('check', options, RULES);
  const { maxLength: limit = 160, charset = 'unicode', requests } = options;
  const labelsFor = (req?: UssdRequest) => (name: MessageName) => {
    const given = messages?.[name];
    return (typeof given === 'function' ? req && given(req) : given) ?? DEFAULT_MESSAGES[name];
  };
  const report = checkFlow(flow, { limit, charset }, labelsFor());
  if (!requests) return report;

  const measured = requests.map(async (sample, request) => {
    const req = {
      ...sample,
      session: { ...sample.session },
      ussd: { type: 'begin', msisdn: '', ...sample.ussd },
    } as UssdRequest;
    const paged = await pagedFor(flow, req, { limit, charset }, labelsFor(req));
    const isNew = ({ screen, length }: FlowReport['paged'][number]): boolean =>
      !report.paged.some((fixed) => fixed.screen === screen && fixed.length === length);
    return paged.filter(isNew).map((entry) => ({ ...entry, request }));
  });
  return Promise.all(measured).then((paged) => ({ ...report, paged: [...report.paged, ...paged.flat()] }));
}
