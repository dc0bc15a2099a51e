// What a dialogue's record keeps for `ussdLegacy`. Any earlier answer may be a PIN, so none is stored in clear.
import { isListOf, isObject } from '../options.js';
import { seal, unseal } from './seal.js';

/** Where an answer starts and ends in a transcript. */
type Span = [start: number, end: number];

export interface LegacyState {
  /** How many `ussdLegacy` handlers have passed the dialogue on. */
  passed: number;
  /** If the next one showed the last screen: which `ussdRoute` it is in, and the mark of its identity. */
  route?: string;
  shownBy?: string;
  /** On a wire with a transcript: which parts of it are that handler's answers, and the screen to ask again. */
  spans?: Span[];
  screen?: string;
  /** The same on other wires: its `text` and its screen, encrypted. */
  sealed?: string;
}

/** The answers that an old handler has been given, and the screen that it showed for them. */
export interface Answers {
  text: string;
  spans?: Span[];
  screen?: string;
}

export function isLegacyState(value: unknown): boolean {
  const isSpan = (span: unknown): boolean => isListOf(span, Number.isInteger);
  return (
    isObject(value) &&
    typeof value.passed === 'number' &&
    (value.spans === undefined || isListOf(value.spans, isSpan)) &&
    [value.route, value.shownBy, value.screen, value.sealed].every(
      (text) => text === undefined || typeof text === 'string',
    )
  );
}

/** Undefined if the old handler did not show the last screen, or if the session's secret has changed. */
export function storedAnswers(
  { spans, screen, sealed }: LegacyState,
  transcript: string | undefined,
  key: () => Buffer,
): Answers | undefined {
  if (spans) return { text: spans.map((span) => transcript?.slice(...span)).join('*'), spans, screen };
  const json = sealed === undefined ? undefined : unseal(sealed, key());
  return json === undefined ? undefined : (JSON.parse(json) as Answers);
}

/** `input` ends the transcript, where there is one. As on Africa's Talking, an empty first answer is lost. */
export function withAnswer({ text, spans = [] }: Answers, input: string, transcript?: string): Answers {
  const joined = text === '' ? input : `${text}*${input}`;
  if (transcript === undefined) return { text: joined };
  const span: Span = [transcript.length - input.length, transcript.length];
  return { text: joined, spans: text === '' ? [span] : [...spans, span] };
}

export function answersToStore({ text, spans, screen }: Answers, key: () => Buffer): Partial<LegacyState> {
  return spans ? { spans, screen } : { sealed: seal(JSON.stringify({ text, screen }), key()) };
}
