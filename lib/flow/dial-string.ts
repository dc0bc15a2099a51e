/** A dial string's service code, without its `#`, and the answers that follow it. Without `baseCodes` none do. */
export function splitDialled(
  dialled: string,
  baseCodes: readonly string[] | undefined,
): [base: string, answers: string[]] {
  const whole = dialled.replace(/#$/, '');
  const bases =
    baseCodes?.length === 0 ? /^[*#]*\d+/.exec(whole) : baseCodes?.map((code) => code.replace(/#$/, ''));
  const base = bases
    ?.filter((code) => `${whole}*`.startsWith(`${code}*`))
    .sort((a, b) => b.length - a.length)[0];
  if (base === undefined) return [whole, []];
  const answers = whole.slice(base.length + 1).split('*');
  return [base, answers.at(-1) === '' ? answers.slice(0, -1) : answers];
}
