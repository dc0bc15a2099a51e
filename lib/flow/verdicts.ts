// What a screen's functions can say in place of a value.
import type { MessageName } from '../messages.js';

export class Refusal {
  /** A text, or one of the library's messages with the values for its `{placeholders}`. */
  readonly reason: string | { message: MessageName; values?: Record<string, string> };

  constructor(reason: Refusal['reason']) {
    this.reason = reason;
  }
}

export class GoTo<Name extends string = string> {
  readonly goTo: Name;

  constructor(name: Name) {
    this.goTo = name;
  }
}

/**
 * Return it from `parse`, to ask again under the reason.
 * @example parse: (input) => (input.trim() === '' ? refuse('Type a name.') : input.trim())
 */
export function refuse(reason: string): Refusal {
  if (typeof reason !== 'string') throw new TypeError('refuse() takes the reason as a string');
  return new Refusal(reason);
}

/**
 * Return it from `validate`, `parse`, `action` or `onTooManyAttempts`, to leave for that screen at once.
 * @example action: async (req) => ((await pay(req)) ? undefined : goTo('declined'))
 */
export function goTo<const Name extends string>(name: Name): GoTo<Name> {
  if (typeof name !== 'string') throw new TypeError("goTo() takes a screen's name");
  return new GoTo(name);
}

export function isGoTo(value: unknown): value is GoTo {
  return value instanceof GoTo;
}

type Checked<Value> =
  | { readonly value: Value; readonly issues?: undefined }
  | { readonly issues: readonly { readonly message: string }[] };

/** What is used of a Standard Schema, such as zod's or valibot's. */
export interface Schema<Value> {
  readonly '~standard': { readonly validate: (input: unknown) => Checked<Value> | Promise<Checked<Value>> };
}

type Parsed<Value, Name extends string> = Value | Refusal | GoTo<Name>;

export type Parser<Value, Name extends string, Req> =
  ((input: string, req: Req) => Parsed<Value, Name> | Promise<Parsed<Value, Name>>) | Schema<Value>;

/** Some libraries' schemas are functions too. */
export function isSchema(value: unknown): value is Schema<unknown> {
  return (
    typeof (value as Partial<Schema<unknown>> | null | undefined)?.['~standard']?.validate === 'function'
  );
}

export async function parseWith<Req>(
  parser: Parser<unknown, string, Req>,
  input: string,
  req: Req,
): Promise<unknown> {
  if (!isSchema(parser)) return parser(input, req);
  const result = await parser['~standard'].validate(input);
  return result.issues ? new Refusal(result.issues[0]?.message ?? '') : result.value;
}
