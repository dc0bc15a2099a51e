import { randomUUID } from 'node:crypto';
import { ussdSession } from 'express-ussd';
import { ussdJournal } from 'express-ussd/journal';
import { storeClient } from './store.js';

export type Language = 'en' | 'sw';

export interface News {
  /** The key of the deposit's job. */
  key: string;
  outcome: 'waiting' | 'received' | 'declined' | 'unknown';
  amount?: number;
}

/** What the screens save. */
interface Answers {
  name: string;
  to: string;
  amount: number;
}

declare module 'express-session' {
  interface SessionData extends Answers {
    language: Language;
    news: News;
    /** The last news of a deposit that the caller has read. */
    newsRead: string;
  }
  // A screen reads only what the screens before it have saved, so these need no check for undefined.
  interface Session extends Answers {}
}

const client = storeClient();

export const journal = ussdJournal({ client, namespace: 'savings' });

export const sessions = ussdSession({
  client,
  namespace: 'savings',
  secret: process.env.USSD_SECRET ?? randomUUID(),
  remember: ['language', 'newsRead'],
});
