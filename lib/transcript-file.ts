// A transcript: a dialogue as a text file. docs/transcripts.md describes the format.
import { HIDDEN } from './mask.js';

/** Matches any text within a line of a screen. */
export const WILDCARD = '{*}';
const END = '(end)';

export interface TranscriptStep {
  /** What is dialled or typed. `***` stands for what is masked. */
  input: string;
  /** The screen, with `{*}` where any text may stand. */
  text: string;
  closed: boolean;
}

export interface ReadStep extends TranscriptStep {
  /** The number of its input's line in the file. */
  line: number;
}

export interface Transcript {
  /** The lines before the first input. */
  comments: string[];
  steps: ReadStep[];
}

/** A file's editor may change line ends and the spaces before them, so those never count. */
export function linesOf(text: string): string[] {
  const trimmed = text.trimEnd();
  return trimmed === '' ? [] : trimmed.split(/\r\n?|\n/).map((line) => line.trimEnd());
}

const isInput = (line: string): boolean => line.startsWith('>');

export function formatTranscript(steps: readonly TranscriptStep[], comments: readonly string[] = []): string {
  const escaped = (line: string): string =>
    isInput(line) || line === END || line.startsWith('\\') ? `\\${line}` : line;
  const lines = steps.flatMap(({ input, text, closed }) => [
    `> ${input.replace(/[\r\n]+/g, ' ')}`.trimEnd(),
    ...linesOf(text).map(escaped),
    ...(closed ? [END] : []),
  ]);
  return `${[...comments, ...lines].join('\n')}\n`;
}

export function isDialString(input: string): boolean {
  return input === HIDDEN || /^[*#]+\d[\d*#]*$/.test(input);
}

/** `refuse` gives the error for a line that is wrong. */
export function parseTranscript(file: string, refuse: (line: number, problem: string) => Error): Transcript {
  const { comments, steps }: Transcript = { comments: [], steps: [] };
  let screen: string[] = [];
  for (const [index, line] of linesOf(file.replace(/^\ufeff/, '')).entries()) {
    const step = steps.at(-1);
    if (isInput(line)) {
      if (!/^>( |$)/.test(line))
        throw refuse(index + 1, 'put a space after ">", or "\\" before it if the line belongs to a screen');
      const input = line.slice(2);
      if ((step?.closed ?? true) && !isDialString(input))
        throw refuse(index + 1, 'a dialogue must start with a dial string, such as "> *123#"');
      steps.push({ input, text: '', closed: false, line: index + 1 });
      screen = [];
    } else if (!step) {
      if (!/^(#|$)/.test(line))
        throw refuse(index + 1, 'only comments, which start with "#", may come before the first "> "');
      comments.push(line);
    } else if (step.closed) {
      if (line !== '') throw refuse(index + 1, `only a new dial, such as "> *123#", may follow "${END}"`);
    } else if (line === END) step.closed = true;
    else step.text = (screen = [...screen, line.replace(/^\\/, '')]).join('\n');
  }
  if (steps.length === 0) throw refuse(1, 'the transcript is empty; start it with a dial, such as "> *123#"');
  return { comments, steps };
}
