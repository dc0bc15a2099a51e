// Lays out a question under the reason for refusing its last answer.
import { fill } from '../messages.js';
import type { FlowHop } from './flow-hop.js';

/** A shorter rest of a question tells the caller nothing. */
const SHORTEST_QUESTION = 12;

export interface Refused {
  reason: string;
  /** The caller needs no reason, if there is no room for one. */
  isObvious?: boolean;
}

/** A screen's text. `notice` is set if the text begins with the reason, on a line of its own. */
export interface Title {
  text: string;
  notice?: string;
}

/** The message `refused` may leave the question out, but not where `isNeeded`. */
export function underReason<Req>(
  { ctx }: FlowHop<Req>,
  reason: string,
  text: string,
  isNeeded = false,
): Title {
  const layout = ctx.message('refused');
  const given = isNeeded && !layout.includes('{text}') ? `${layout}\n{text}` : layout;
  const whole = text === '' ? fill(given, { reason, text }).trim() : fill(given, { reason, text });
  return { text: whole, notice: `${whole}\n`.startsWith(`${reason}\n`) ? reason : undefined };
}

/** The text cut after each of its words, longest first, and then nothing. */
function* shortened(text: string): Generator<string> {
  for (const { index } of [...text.matchAll(/(?<=\S)\s/g)].reverse())
    if (index >= SHORTEST_QUESTION) yield `${text.slice(0, index)}...`;
  yield '';
}

/** The title of a menu that has filled one page. The question gives way, so that the choices stay where they were. */
export function titleThatFits<Req>(
  hop: FlowHop<Req>,
  { reason, isObvious }: Refused,
  question: { text: string; isNeeded: boolean },
  fits: (title: string) => boolean,
): Title {
  const whole = underReason(hop, reason, question.text, question.isNeeded);
  if (fits(whole.text) || !fits(question.text)) return whole;
  for (const text of question.isNeeded ? [] : shortened(question.text)) {
    const title = underReason(hop, reason, text);
    if (fits(title.text)) return title;
  }
  return isObvious ? { text: question.text } : whole;
}
