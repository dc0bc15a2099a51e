// The clinics' bookings, in memory. A real line keeps them in a database.
import type { Clinic } from './clinics.js';

export const PLACES_A_DAY = 20;

export interface Visit {
  msisdn: string;
  clinic: Clinic;
  date: string;
  symptoms: string[];
}

export interface Booking extends Visit {
  reference: string;
}

const bookings = new Map<string, Booking>();

/** As `YYYY-MM-DD`, in Kenya. */
export function dayFromNow(days: number): string {
  return new Date(Date.now() + (days * 24 + 3) * 3_600_000).toISOString().slice(0, 10);
}

export function hasRoom(clinic: Clinic, date: string): boolean {
  const taken = [...bookings.values()].filter(
    (other) => other.clinic.id === clinic.id && other.date === date,
  );
  return taken.length < PLACES_A_DAY;
}

export function bookingFor({ msisdn, clinic, date }: Visit): Booking | undefined {
  return comingVisits(msisdn).find((booking) => booking.clinic.id === clinic.id && booking.date === date);
}

/** Undefined if the day is full. A second call under one key, or for the same visit, gives the first booking. */
export function bookOnce(key: string, visit: Visit): Booking | undefined {
  const earlier = bookings.get(key) ?? bookingFor(visit);
  if (earlier) return earlier;
  if (hasRoom(visit.clinic, visit.date))
    bookings.set(key, { ...visit, reference: `B${1001 + bookings.size}` });
  return bookings.get(key);
}

export function comingVisits(msisdn: string): Booking[] {
  return [...bookings.values()].filter(
    (booking) => booking.msisdn === msisdn && booking.date >= dayFromNow(0),
  );
}
