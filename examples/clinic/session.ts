import { ussdSession, type UssdRequest } from 'express-ussd';
import { ussdJournal } from 'express-ussd/journal';
import type { Clinic } from './clinics.js';
import { storeClient } from './store.js';

declare module 'express-session' {
  interface SessionData {
    county: string;
    clinic: Clinic;
    date: string;
    symptoms: string[];
    reference: string;
  }
}

const client = storeClient();

export const journal = ussdJournal({ client, namespace: 'clinic' });

export const sessions = ussdSession({ client, namespace: 'clinic' });

/** An answer that an earlier screen has saved. */
export function saved<Key extends keyof UssdRequest['session']>(req: UssdRequest, key: Key) {
  const value = req.session[key];
  if (value === undefined) throw new Error(`No screen has saved "${key}"`);
  return value;
}
