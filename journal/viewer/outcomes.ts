import type { Outcome } from '../../lib/hop/events.js';
import { html, type Html } from './html.js';

type Tone = 'good' | 'plain' | 'bad' | 'doubt';

/** Each outcome in a support desk's words. An ordinary screen needs none. */
const OUTCOMES: Partial<Record<Outcome, [label: string, tone: Tone]>> = {
  page: ['Page turn', 'plain'],
  repeat: ['Repeat', 'plain'],
  late: ['Late repeat', 'plain'],
  aborted: ['Cancelled', 'plain'],
  dropped: ['Dropped', 'plain'],
  expired: ['Expired', 'bad'],
  busy: ['Service busy', 'bad'],
  undelivered: ['Not delivered', 'bad'],
  http: ['No USSD reply', 'bad'],
  timeout: ['Timed out', 'bad'],
  error: ['Error', 'bad'],
};

export const badge = (label: string, tone: Tone): Html => html`<span class="badge ${tone}">${label}</span> `;

export const isRepeat = (outcome: Outcome): boolean => outcome === 'repeat' || outcome === 'late';

export const isFailure = (outcome: Outcome): boolean => OUTCOMES[outcome]?.[1] === 'bad';

export function outcomeBadge(outcome: Outcome): Html | undefined {
  const words = OUTCOMES[outcome];
  return words && badge(...words);
}

interface Result {
  outcome: Outcome;
  closed: boolean;
  failed: boolean;
  inDoubt: boolean;
}

/** How a whole dialogue went. */
export function resultBadges({ outcome, closed, failed, inDoubt }: Result): Html {
  const usual = closed ? badge('Finished', 'good') : badge('Not finished', 'plain');
  return html`${[
    inDoubt && badge('Payment in doubt', 'doubt'),
    outcome === 'page' ? usual : (outcomeBadge(outcome) ?? usual),
    failed && !isFailure(outcome) && badge('Had a failure', 'bad'),
  ]}`;
}
