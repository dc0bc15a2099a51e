import { html, type Html } from './html.js';

export function isTimeZone(value: unknown): boolean {
  try {
    return typeof value === 'string' && Boolean(new Clock(value));
  } catch {
    return false;
  }
}

/** Writes times in one zone. */
export class Clock {
  readonly zone: string;
  readonly #date: Intl.DateTimeFormat;
  readonly #time: Intl.DateTimeFormat;

  constructor(timeZone: string | undefined) {
    this.#date = new Intl.DateTimeFormat('en-GB', { timeZone, dateStyle: 'medium' });
    this.#time = new Intl.DateTimeFormat('en-GB', { timeZone, timeStyle: 'medium' });
    this.zone = timeZone ?? this.#date.resolvedOptions().timeZone;
  }

  time(at: string): Html {
    return html`<time datetime="${at}">${this.#time.format(new Date(at))}</time>`;
  }

  dateAndTime(at: string): Html {
    const date = new Date(at);
    return html`<time datetime="${at}">${this.#date.format(date)}, ${this.#time.format(date)}</time>`;
  }
}

export function duration(ms: number): string {
  if (ms < 999.5) return `${Math.max(0, Math.round(ms))} ms`;
  if (ms < 9950) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  return seconds < 60 ? `${seconds} s` : `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
}

export const msBetween = (from: string, to: string): number => Date.parse(to) - Date.parse(from);

export const count = (value: number): string => value.toLocaleString('en-GB');
