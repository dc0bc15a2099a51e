export function isServiceCode(value: unknown): boolean {
  return typeof value === 'string' && /^[*#]*\d+(\*\d+)*#?$/.test(value);
}

/** Adds the `*` and the `#`, which some gateways leave off. An empty text stays empty. */
export function wholeDialString(text: string): string {
  const bare = text.trim().replace(/#$/, '');
  return bare === '' ? '' : `${/^[*#]/.test(bare) ? '' : '*'}${bare}#`;
}

/** The longest code that `dialled` starts with, without its closing `#`. A code may lack its first `*`. */
export function matchCode(dialled: string, codes: readonly string[]): string | undefined {
  const parts = `${dialled.replace(/#$/, '')}*`;
  return codes
    .flatMap((code) => [code.replace(/#$/, ''), wholeDialString(code).slice(0, -1)])
    .filter((code) => parts.startsWith(`${code}*`))
    .sort((a, b) => b.length - a.length)[0];
}

/**
 * Splits a dial string into its code and the answers after it. Without `baseCodes` there are no answers; with an
 * empty list, the code is the first number. Stored bookmarks hold a hash of `base`, so its spelling must not change.
 */
export function splitDialled(
  dialled: string,
  baseCodes: readonly string[] | undefined,
): [base: string, answers: string[]] {
  const whole = dialled.replace(/#$/, '');
  const codes = baseCodes?.length === 0 ? /^[*#]*\d+/.exec(whole) : baseCodes;
  const base = matchCode(dialled, codes ?? []);
  if (base === undefined) return [whole, []];
  const answers = whole.slice(base.length + 1).split('*');
  return [base, answers.at(-1) === '' ? answers.slice(0, -1) : answers];
}
