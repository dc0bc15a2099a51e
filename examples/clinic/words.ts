/** `2027-01-05` as `5 Jan 2027`. */
export function spokenDate(date: string): string {
  return new Date(date).toLocaleDateString('en-GB', { dateStyle: 'medium', timeZone: 'UTC' });
}
