import { randomUUID } from 'node:crypto';
import { ussdSession, type UssdRequest } from 'express-ussd';
import { ussdJournal } from 'express-ussd/journal';
import { storeClient } from './store.js';

export type Language = 'en' | 'sw';

export interface News {
  /** The key of the deposit's job. */
  key: string;
  outcome: 'waiting' | 'received' | 'declined' | 'unknown';
  amount?: number;
}

declare module 'express-session' {
  interface SessionData {
    language: Language;
    name: string;
    to: string;
    amount: number;
    news: News;
    /** The last news of a deposit that the caller has read. */
    newsRead: string;
  }
}

const client = storeClient();

export const journal = ussdJournal({ client, namespace: 'savings' });

export const sessions = ussdSession({
  client,
  namespace: 'savings',
  secret: process.env.USSD_SECRET ?? randomUUID(),
  remember: ['language', 'newsRead'],
});

/** An answer that an earlier screen has saved. */
export function saved<Key extends keyof UssdRequest['session']>(req: UssdRequest, key: Key) {
  const value = req.session[key];
  if (value === undefined) throw new Error(`No screen has saved "${key}"`);
  return value;
}
