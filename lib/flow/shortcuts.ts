/** A dial string's service code, without its `#`, and the answers that follow it. */
export function splitDialled(
  dialled: string,
  baseCodes: readonly string[],
): [base: string, answers: string[]] {
  const whole = dialled.replace(/#$/, '');
  const bases =
    baseCodes.length > 0 ? baseCodes.map((code) => code.replace(/#$/, '')) : /^[*#]*\d+/.exec(whole);
  const base = bases
    ?.filter((code) => `${whole}*`.startsWith(`${code}*`))
    .sort((a, b) => b.length - a.length)[0];
  if (base === undefined) return [whole, []];
  const answers = whole.slice(base.length + 1).split('*');
  return [base, answers.at(-1) === '' ? answers.slice(0, -1) : answers];
}
