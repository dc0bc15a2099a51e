import { ACKNOWLEDGEMENT } from '../../lib/hop/state.js';
import { Dialogue } from '../../lib/session/dialogue.js';
import { runsHandlers, type Replay } from '../../lib/session/step.js';
import { warnOnce } from '../../lib/warnings.js';
import type { RunningHop } from '../hop/running-hop.js';
import type { HopSession, SessionSettings } from '../hop/settings.js';
import { RequestSession } from './request-session.js';

/** Answers a repeat, a page turn or an expired dialogue from the record. */
async function replay(running: RunningHop, { dialogue }: HopSession, step: Replay): Promise<void> {
  const { kind: outcome, stores, record } = step;
  const [display, page] =
    outcome === 'expired' ? [running.composer.closing('expired'), 0] : [step.record.display, step.page];
  await dialogue.write({ how: 'replay', step, display, page });
  const quiet = outcome === 'late' || (outcome === 'repeat' && !record.undelivered);
  // Should a late hop's reply be shown after all, the answer to it continues from the present.
  running.answer(
    { display, page, quiet },
    outcome,
    record && !stores ? { sequence: record.sequence } : undefined,
  );
}

async function abort(running: RunningHop, session: HopSession, wasOpen: boolean): Promise<void> {
  try {
    if (wasOpen) await session.settings.onAbort?.(running.req);
  } catch (error) {
    running.work.report(error);
  }
  if (running.answered) return;
  await session.dialogue.write({
    how: 'abort',
    display: running.composer.closing('expired'),
    data: session.data(),
  });
  running.answer(ACKNOWLEDGEMENT, 'aborted');
}

function warnOfMissingRecords(): void {
  warnOnce(
    'USSD_RECORDS_MISSING',
    'Many inputs have found no record of their dialogue. The likely causes: the store evicts keys (on Redis, set ' +
      'maxmemory-policy to noeviction), it has restarted or failed over, the processes do not share one store and ' +
      'namespace, or ttlMs is too short.',
  );
}

/** Gives the request its session. Resolves to whether the handlers are to run; otherwise the hop is answered here. */
export async function openSession(running: RunningHop, settings: SessionSettings): Promise<boolean> {
  const dialogue = new Dialogue(settings, running.describe());
  const requestSession = new RequestSession(running.req, dialogue.key, settings.ttlMs);
  const session = { dialogue, settings, data: () => requestSession.data() };
  const loaded = await running.useSession(session);
  if (!loaded) return false;

  const { hop, step, data } = loaded;
  // The messages' functions may read it.
  if (step.kind === 'expired' || step.kind === 'interrupted') requestSession.open(data);
  if (dialogue.interruption && step.kind === 'interrupted') throw dialogue.interruption;
  // An abort or a new dial goes on, though it has found an action that never finished.
  if (dialogue.interruption) running.work.report(dialogue.interruption);
  if (loaded.isRecordMissing && settings.missingRecords.add()) warnOfMissingRecords();
  const abortsOpenDialogue = step.kind === 'abort' && step.record?.display.closing === false;
  if (runsHandlers(step) || abortsOpenDialogue) {
    requestSession.open(data);
    running.ussd.continueDialogue(hop, dialogue);
  }
  if ('stores' in step) await replay(running, session, step);
  else if (step.kind === 'abort') await abort(running, session, abortsOpenDialogue);
  return runsHandlers(step);
}
