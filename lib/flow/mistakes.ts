// Warns of flows that run as they are written, but probably pay wrongly.
import { warn, warnOnce } from '../warnings.js';
import { fixedChoices, questionAt, type Flow } from './screens.js';
import type { Visit } from './state.js';

/** A choice beside a PIN skips `validate`, so it should not lead where the right PIN leads. */
export function warnOfSkippedSecrets<Req>(flow: Flow<Req>): void {
  for (const screen of flow.screens.keys()) {
    const question = questionAt(flow, screen);
    if (!question?.secret || !question.otherAnswers || typeof question.next !== 'string') continue;
    if (fixedChoices(question).every(({ next, action }) => next ?? action)) continue;
    warn(
      'USSD_SECRET_SKIPPED',
      `A choice on the secret screen "${screen}" has no "next", so it leads to "${question.next}" without the secret. ` +
        'Give that choice its own "next".',
    );
  }
}

/** `visits` are the screens that were answered on the way to an effect. */
export function warnOfReplacedAnswer<Req>(flow: Flow<Req>, visits: readonly Visit[]): void {
  const at = visits.findLastIndex(({ screen }) => questionAt(flow, screen)?.confirm);
  const confirmed = visits.slice(0, Math.max(at, 0)).flatMap(({ saved }) => saved?.name ?? []);
  const later = visits.slice(at + 1).find(({ saved }) => saved && confirmed.includes(saved.name));
  if (!later) return;
  warnOnce(
    'USSD_CHANGED_AFTER_CONFIRM',
    `The screen "${later.screen}" replaced req.session.${later.saved?.name} after the confirm screen "${visits[at]?.screen}", ` +
      'so the caller did not confirm the new value. Lead back to the confirm screen, or save under another name.',
  );
}
