// How a person reads a screen. The caller and the oracle know the service by this alone.

export const PIN = '73918264501772';
export const WRONG_PIN = '73918264501999';
/** What every secret starts with. It is too long to turn up in a hash by chance. */
export const SECRET = '73918264501';
/** An amount that the service never takes. */
export const TOO_MUCH = '9999';
export const FEE = '2';

const KINDS = {
  home: /^Welcome$/m,
  login: /Log-in PIN\?$/m,
  payee: /To whom(?<several>, one or more)?\?$/m,
  amount: /Amount(?:, was (?<leftOver>\S+))?\?$/m,
  limit: /Over the limit$/m,
  check: /Pay (?<amount>\S+) to (?<to>\S+), fee (?<fee>\S+)\?$/m,
  pin: /Wallet PIN\?$/m,
  sent: /Sent (?<amount>\S+) to (?<to>\S+)$/m,
  declined: /Nothing sent$/m,
  offer: /^Continue where you left off\?$/m,
  terms: /^New terms$/m,
  frozen: /^Frozen$/,
  expired: /^Your session has expired/,
  locked: /^Too many attempts/,
  pending: /^We do not know the outcome yet/,
  sorry: /^Sorry/,
};

const PAGE_KEYS = { 98: 'Next page', 97: 'Previous page' };
const SYNONYMS = { Ndiyo: 'Yes', Agree: 'Yes', Hapana: 'No', Refuse: 'No' };

/** Each screen past the first is headed by its dialogue's `reference`, which a resume keeps, and the `role`. */
export function read({ text, open, choices, charge }, before) {
  // A last page may hold nothing but keys. It is then about what the page before it said.
  const onlyKeys = /^97\. /m.test(text) && !Object.values(KINDS).some((pattern) => pattern.test(text));
  const subject = onlyKeys && before ? before.subject : text;
  const kind = Object.keys(KINDS).find((name) => KINDS[name].test(subject));
  if (!kind) throw new Error(`Nobody can read this screen: ${JSON.stringify(text)}`);
  const [, reference, role] = /^\((\d+) (\w+)\) /m.exec(subject) ?? [];
  return {
    text,
    subject,
    open,
    kind,
    reference,
    role,
    ...KINDS[kind].exec(subject).groups,
    charge: charge && { amount: String(Number(charge.amount ?? charge.cart.price)), to: charge.cart?.name },
    changed: text.startsWith('The menu has changed'),
    noStar: text.startsWith('Do not type *'),
    wrongPin: /^(Wrong PIN|The two answers differ)/.test(text),
    onceMore: text.startsWith('Once more'),
    choices: choices.map(({ key, label }) => ({ key, means: PAGE_KEYS[key] ?? SYNONYMS[label] ?? label })),
  };
}

export const keyFor = (screen, meaning) => screen.choices.find(({ means }) => means === meaning)?.key;

export function meaningOf({ choices, several }, typed) {
  const keys = several ? typed.split(',') : [typed];
  const meanings = keys.map((part) => choices.find(({ key }) => key === part)?.means);
  return meanings.every(Boolean) ? meanings.join('+') : undefined;
}
