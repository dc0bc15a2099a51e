import type { Hop } from './hop.js';

/** Operators' gateways leave the `*` and the `#` off. An empty text stays empty. */
export function wholeDialString(text: string): string {
  const bare = text.trim().replace(/#$/, '');
  return bare === '' ? '' : `${/^[*#]/.test(bare) ? '' : '*'}${bare}#`;
}

export function isServiceCode(value: unknown): boolean {
  return typeof value === 'string' && /^[*#]*\d+(\*\d+)*#?$/.test(value);
}

/**
 * Settles what a hop's `ifFirst` is worth. The answer to an expired dialogue looks like a first hop and may be a PIN,
 * so it becomes `dialled` only if it starts with one of the service's codes.
 */
export function underServiceCodes<Raw>(hop: Hop<Raw>, codes: readonly string[]): Hop<Raw> {
  if (hop.ifFirst === undefined || codes.length === 0) return hop;
  const dialled = wholeDialString(hop.ifFirst);
  const parts = (text: string): string => `${wholeDialString(text).slice(0, -1)}*`;
  if (!codes.some((code) => parts(dialled).startsWith(parts(code)))) return { ...hop, ifFirst: undefined };
  // Nobody answers a screen with the whole of the service's code.
  return hop.input === dialled ? { ...hop, type: 'begin', dialled } : { ...hop, dialled };
}
