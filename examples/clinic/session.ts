import { ussdSession } from 'express-ussd';
import { ussdJournal } from 'express-ussd/journal';
import type { Clinic } from './clinics.js';
import { storeClient } from './store.js';

/** What the screens save. */
interface Answers {
  county: string;
  clinic: Clinic;
  date: string;
  symptoms: string[];
  reference: string;
}

declare module 'express-session' {
  interface SessionData extends Answers {}
  // A screen reads only what the screens before it have saved, so these need no check for undefined.
  interface Session extends Answers {}
}

const client = storeClient();

export const journal = ussdJournal({ client, namespace: 'clinic' });

export const sessions = ussdSession({ client, namespace: 'clinic' });
