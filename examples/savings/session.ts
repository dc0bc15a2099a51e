import type { UssdRequest } from 'express-ussd';

export type Language = 'en' | 'sw';

declare module 'express-session' {
  interface SessionData {
    language: Language;
    name: string;
    to: string;
    amount: number;
  }
}

/** An answer that an earlier screen has saved. */
export function saved<Key extends keyof UssdRequest['session']>(req: UssdRequest, key: Key) {
  const value = req.session[key];
  if (value === undefined) throw new Error(`No screen has saved "${key}"`);
  return value;
}
