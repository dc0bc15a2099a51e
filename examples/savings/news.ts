// What became of the caller's last deposit. It heads the menu until they have answered under it.
// It is no screen of its own, because a resume ends if the log-in leads elsewhere than it did.
import type { UssdRequest } from 'express-ussd';
import { jobs } from './jobs.js';
import type { News } from './session.js';
import { say, shillings } from './words.js';

/** A job that has not moved for this long was probably lost with its queue. */
const OVERDUE_MS = 10 * 60_000;

const sum = (req: UssdRequest) => shillings(req.session.news?.amount ?? 0);

const TEXTS = {
  waiting: say('Your last deposit is waiting for M-Pesa.', 'Amana yako ya mwisho inasubiri M-Pesa.'),
  received: say(
    (req) => `We have received your deposit of ${sum(req)}.`,
    (req) => `Tumepokea amana yako ya ${sum(req)}.`,
  ),
  declined: say(
    (req) => `Your deposit of ${sum(req)} was declined. No money was taken.`,
    (req) => `Amana yako ya ${sum(req)} imekataliwa. Hakuna pesa iliyokatwa.`,
  ),
  unknown: say(
    'We could not confirm your last deposit. If you paid, see the treasurer.',
    'Amana yako ya mwisho haijathibitishwa. Ikiwa ulilipa, mwone mweka hazina.',
  ),
};

const idOf = ({ key, outcome }: News) => `${key} ${outcome}`;

export async function latestNews(msisdn: string): Promise<News | undefined> {
  const job = await jobs.latest(msisdn, 'prompt');
  if (!job) return undefined;
  const { key, state, result, at } = job;
  if (result) return { key, outcome: result.paid ? 'received' : 'declined', amount: result.amount };
  const isUnderWay = (state === 'waiting' || state === 'running') && Date.now() - at < OVERDUE_MS;
  // `failed` is unknown too: a call that timed out may have taken the money.
  return { key, outcome: isUnderWay ? 'waiting' : 'unknown' };
}

export function unreadNews(req: UssdRequest): string | undefined {
  const { news, newsRead } = req.session;
  return news && idOf(news) !== newsRead ? TEXTS[news.outcome](req) : undefined;
}

/** For the menu's `validate`. Back could not cross an `action`. */
export function markNewsRead(_typed: string, { session }: UssdRequest): true {
  if (session.news) session.newsRead = idOf(session.news);
  return true;
}
