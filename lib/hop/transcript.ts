// For a wire that sends every answer so far, joined by '*' and unescaped.
import { withoutFiller } from '../plain-answer.js';
import type { Hop } from './hop.js';

/** What was added to a transcript since it had `known` characters. An empty one may hold an empty answer. */
export function answerAfter(transcript: string, known: number, answered = known > 0): string {
  // A gateway was seen to put a space before the new star.
  return answered ? transcript.slice(known).replace(/^\s*\*/, '') : transcript;
}

/** Its type and its input are the best guess without a session, which is wrong for an answer that holds a star. */
export function hopOfTranscript(sent: string): Pick<Hop, 'type' | 'input' | 'transcript' | 'sequence'> {
  const start = sent.lastIndexOf('*') + 1;
  const input = withoutFiller(sent.slice(start));
  const transcript = sent.slice(0, start) + input;
  return { type: transcript === '' ? 'begin' : 'input', input, transcript, sequence: transcript.length };
}

/** The string that was dialled to begin with these answers. */
export function dialledWith(serviceCode: string | undefined, answers: string): string | undefined {
  return answers === '' || serviceCode === undefined
    ? serviceCode
    : `${serviceCode.replace(/#$/, '')}*${answers}#`;
}
