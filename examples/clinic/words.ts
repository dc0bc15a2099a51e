import { dayFromNow } from './diary.js';

/** As a caller types it. */
export const tomorrow = (): string => dayFromNow(1).split('-').reverse().join(' ');

export const askForDate = (): string => `Type the day, month and year, like ${tomorrow()}.`;

/** `2027-01-05` as `5 Jan 2027`. */
export function spokenDate(date: string): string {
  return new Date(date).toLocaleDateString('en-GB', { dateStyle: 'medium', timeZone: 'UTC' });
}
