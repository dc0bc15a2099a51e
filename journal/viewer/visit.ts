import type { Request } from 'express';
import type { Clock } from './format.js';

/** A mistake in the address. Its message is for the person who opened it. */
export class BadAddress extends Error {}

/** Links are relative, so they hold under any mount path, and behind a proxy that changes the path. */
function rootOf({ originalUrl, path }: Request): string {
  const lastSegment = originalUrl.split('?')[0]?.split('/').at(-1);
  if (path === '/' && lastSegment) return `./${lastSegment}/`;
  return '../'.repeat(path.split('/').length - 2) || './';
}

/** One request for a page: what it asks for, and the way from it to the other pages. */
export class Visit {
  readonly clock: Clock;
  readonly #root: string;
  readonly #query: URLSearchParams;

  constructor(req: Request, clock: Clock) {
    this.clock = clock;
    this.#root = rootOf(req);
    // The app's own query parser may be off, or may make objects.
    this.#query = new URLSearchParams(/\?.*/.exec(req.url)?.[0]);
  }

  /** An empty value counts as left out, as a form sends it. */
  text(name: string): string | undefined {
    const [value, ...others] = this.#query.getAll(name);
    if (others.length > 0) throw new BadAddress(`The address has "${name}" more than once.`);
    return value?.trim() || undefined;
  }

  choice<Value extends string>(name: string, allowed: readonly Value[]): Value | undefined {
    const value = this.text(name);
    const chosen = allowed.find((candidate) => candidate === value);
    if (value !== chosen)
      throw new BadAddress(`In the address, "${name}" must be one of: ${allowed.join(', ')}.`);
    return chosen;
  }

  link(
    page: '' | 'dialogue' | 'transcript' | 'screens' | 'viewer.css',
    values: Record<string, string | undefined> = {},
  ): string {
    const query = new URLSearchParams();
    for (const [name, value] of Object.entries(values)) if (value !== undefined) query.set(name, value);
    return this.#root + page + (query.size > 0 ? `?${query.toString()}` : '');
  }
}
