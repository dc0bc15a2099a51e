import type { UssdHopRecord } from '../../lib/hop/hop-record.js';
import { HIDDEN } from '../../lib/mask.js';
import { formatTranscript, WILDCARD } from '../../lib/transcript-file.js';
import { isRepeat } from './outcomes.js';

/** A dial as a file for `replay()`. What the records hide is masked in it. */
export function transcriptOf(hops: readonly UssdHopRecord[]): string {
  const steps = hops.flatMap(({ type, dialled = HIDDEN, input = HIDDEN, text, closed, outcome }) =>
    text === undefined || isRepeat(outcome)
      ? []
      : { input: type === 'begin' ? dialled : input, text: text.replaceAll(HIDDEN, WILDCARD), closed },
  );
  // An input that came after the last screen is no step of the dialogue.
  const last = steps.findIndex(({ closed }) => closed);
  return formatTranscript(last < 0 ? steps : steps.slice(0, last + 1));
}
