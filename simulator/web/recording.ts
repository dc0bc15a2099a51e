import { quotesOf, splitAfterCode, withoutQuotes } from '../../lib/hop/hidden-input.js';
import { HIDDEN } from '../../lib/mask.js';
import { formatTranscript, WILDCARD, type TranscriptStep } from '../../lib/transcript-file.js';
import { choicesIn } from '../choices.js';
import type { HandsetScreen } from '../phone.js';

/** One dialogue, as a transcript. The phone cannot know which screens are secret, so it keeps only listed keys. */
export class Recording {
  readonly #steps: TranscriptStep[] = [];
  readonly #quotes: string[] = [];
  /** The input whose screen has not come yet. */
  #awaited: string | undefined;

  dialled(text: string, ownCode: string | undefined): void {
    const own = splitAfterCode(text, ownCode === undefined ? [] : [ownCode]);
    const [code, rest] = own[0] === '' ? splitAfterCode(text, []) : own;
    // What is no dial string may be a PIN, typed after its dialogue had ended.
    if (code === '' || !/^\s*[*#]/.test(text)) return this.#hide(HIDDEN, [text]);
    this.#hide(rest === '' ? `${code}#` : `${code}*${HIDDEN}#`, [rest, ...rest.split('*')]);
  }

  answered(text: string): void {
    const listed = choicesIn(this.#steps.at(-1)?.text ?? '').some(({ key }) => key === text);
    if (listed) this.#awaited = text;
    else this.#hide(HIDDEN, [text]);
  }

  /** A repeat adds nothing, unless it brings the screen that its first request did not. */
  shown({ text, open }: HandsetScreen): void {
    if (this.#awaited === undefined) return;
    const masked = withoutQuotes(text, this.#quotes, WILDCARD);
    this.#steps.push({ input: this.#awaited, text: masked, closed: !open });
    this.#awaited = undefined;
  }

  /** Undefined before the first screen. */
  get transcript(): string | undefined {
    return this.#steps.length > 0 ? formatTranscript(this.#steps) : undefined;
  }

  #hide(written: string, typed: string[]): void {
    this.#awaited = written;
    this.#quotes.push(...quotesOf(typed));
  }
}
