import { readFile, writeFile } from 'node:fs/promises';
import type { RequestListener } from 'node:http';
import { fileURLToPath } from 'node:url';
import { quotesOf, withoutQuotes } from '../../lib/hop/hidden-input.js';
import { HIDDEN } from '../../lib/mask.js';
import { aBoolean, checkOptions, isListOf, rule, type Rules } from '../../lib/options.js';
import {
  formatTranscript,
  isDialString,
  linesOf,
  parseTranscript,
  WILDCARD,
  type ReadStep,
  type TranscriptStep,
} from '../../lib/transcript-file.js';
import { handset, HANDSET_RULES, type AnyCentre, type HandsetOptions } from '../handset.js';
import { HandsetError } from '../line.js';
import type { Handset, HandsetScreen } from '../phone.js';
import { diff, updated } from './compare.js';

export interface ReplayOptions extends HandsetOptions {
  /** What to type for each `***` in the transcript, in order. */
  answers?: readonly string[] | undefined;
  /** Writes the screens that were shown into the file, and does not compare them. */
  update?: boolean | undefined;
}

const RULES: Rules<ReplayOptions> = {
  ...HANDSET_RULES,
  answers: rule("a list of strings, such as ['1234']", (value) =>
    isListOf(value, (answer) => typeof answer === 'string'),
  ),
  update: aBoolean,
};

const MASKED_DIAL = /(?<=\d\*)\*\*\*(?=#$)/;

const isMasked = ({ input }: ReadStep): boolean => input === HIDDEN || MASKED_DIAL.test(input);

/** Plays one file. No error quotes an answer that was filled in. */
class Replay {
  readonly #path: string;
  readonly #phone: Handset;
  readonly #answers: string[];
  readonly #quotes: string[];

  constructor(path: string, phone: Handset, answers: readonly string[]) {
    this.#path = path;
    this.#phone = phone;
    this.#answers = [...answers];
    this.#quotes = quotesOf(answers);
  }

  readonly refuse = (line: number, problem: string): HandsetError =>
    new HandsetError('USSD_BAD_TRANSCRIPT', `${this.#path}:${line}: ${problem}`);

  /** Before anything is dialled, so that a dialogue is not left half-way. */
  checkAnswers(steps: readonly ReadStep[]): void {
    const lines = steps.filter(isMasked).map(({ line }) => line);
    const unfilled = lines[this.#answers.length];
    if (unfilled === undefined) return;
    throw this.refuse(
      unfilled,
      `this answer is masked. The file needs an answer for each of the lines ${lines.join(', ')}, and you gave ` +
        `${this.#answers.length}. Give them in that order, in "answers" or with --answer`,
    );
  }

  async play(step: ReadStep, number: number): Promise<HandsetScreen> {
    const answer = isMasked(step) ? (this.#answers.shift() ?? '') : undefined;
    const input =
      answer === undefined
        ? step.input
        : step.input === HIDDEN
          ? answer
          : step.input.replace(MASKED_DIAL, () => answer);
    const isOpen = this.#phone.screen?.open === true;
    if (!isOpen && !isDialString(step.input))
      throw this.#differs(step, number, 'cannot be typed, since the dialogue has ended');
    try {
      return await (isOpen ? this.#phone.send(input) : this.#phone.dial(input));
    } catch (error) {
      if (!(error instanceof HandsetError)) throw error;
      throw new HandsetError(error.code, `${this.#where(step, number)} failed. ${error.message}`, error.raw);
    }
  }

  compare(step: ReadStep, number: number, { text, open }: HandsetScreen): void {
    const lines = diff(linesOf(step.text), linesOf(text));
    const first = lines.findIndex(({ mark }) => mark !== ' ');
    if (first < 0 && step.closed !== open) return;
    const shown = lines.map(
      (line) => `${line.mark} ${line.mark === ' ' ? line.expected : withoutQuotes(line.text, this.#quotes)}`,
    );
    if (step.closed === open) shown.push(`${open ? '-' : '+'} (end)`);
    const line = step.line + 1 + (first < 0 ? lines.length : first);
    const problem = `showed another screen. "-" is the transcript, and "+" is the app:\n\n${shown.join('\n')}`;
    throw this.#differs({ ...step, line }, number, problem);
  }

  update(step: ReadStep, { text, open }: HandsetScreen): TranscriptStep {
    const lines = updated(linesOf(step.text), linesOf(text));
    return {
      input: step.input,
      text: withoutQuotes(lines.join('\n'), this.#quotes, WILDCARD),
      closed: !open,
    };
  }

  #where({ line, input }: ReadStep, number: number): string {
    return `${this.#path}:${line}: step ${number}, "> ${input}",`;
  }

  #differs(step: ReadStep, number: number, problem: string): HandsetError {
    return new HandsetError('USSD_TRANSCRIPT_DIFFERS', `${this.#where(step, number)} ${problem}`);
  }
}

/**
 * Plays a transcript against an app, a URL or a centre. It rejects with the step and a diff if a screen differs.
 * @example await replay(app, 'test/send.txt', { gateway: 'hubtel', path: '/ussd', answers: ['1234'] });
 */
export async function replay(
  target: RequestListener | string | AnyCentre,
  file: string | URL,
  options: ReplayOptions = {},
): Promise<void> {
  if (typeof file !== 'string' && !(file instanceof URL))
    throw new TypeError("replay() takes the transcript's path second");
  checkOptions('replay', options, RULES);
  const { answers = [], update = false, ...handsetOptions } = options;
  const path = typeof file === 'string' ? file : fileURLToPath(file);
  const phone = handset(target, handsetOptions);
  const player = new Replay(path, phone, answers);
  const content = await readFile(path, 'utf8');
  const { comments, steps } = parseTranscript(content, player.refuse);
  player.checkAnswers(steps);
  const shown: TranscriptStep[] = [];
  try {
    for (const [index, step] of steps.entries()) {
      const screen = await player.play(step, index + 1);
      if (update) shown.push(player.update(step, screen));
      else player.compare(step, index + 1, screen);
    }
  } finally {
    await phone.cancel().catch(() => undefined);
  }
  if (!update) return;
  const written = formatTranscript(shown, comments);
  if (written !== formatTranscript(steps, comments))
    await writeFile(path, content.includes('\r\n') ? written.replaceAll('\n', '\r\n') : written);
}
