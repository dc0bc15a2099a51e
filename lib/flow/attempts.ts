// Limits refused answers: in one dialogue by `maxAttempts`, and for a phone number by `lockout`.
import type { FlowHop } from './flow-hop.js';
import { questionAt, type LockoutOptions } from './screens.js';
import type { GoTo, Refusal } from './verdicts.js';

/** What `parse` and `validate` made of an answer. Undefined if they accepted it. */
export type Verdict = Refusal | GoTo | undefined;

export function hasAttempts<Req>({ flow, state }: FlowHop<Req>, screen: string): boolean {
  const attempts = state.refused?.filter((name) => name === screen).length ?? 0;
  return attempts < (questionAt(flow, screen)?.maxAttempts ?? flow.maxAttempts);
}

/** Counts a refusal on a screen, and tells whether it was the last one allowed in this dialogue. */
export function isLastAttempt<Req>(hop: FlowHop<Req>, screen: string): boolean {
  hop.state.refused = [...(hop.state.refused ?? []), screen];
  return !hasAttempts(hop, screen);
}

/** The attempt is counted before `check` runs, so that parallel dialogues get no extra guesses. */
export async function checkUnderLockout<Req>(
  { ctx }: FlowHop<Req>,
  lockout: LockoutOptions,
  check: () => Promise<Verdict>,
): Promise<Verdict | 'locked' | 'lockStarts'> {
  const attempt = await ctx.countAttempt(lockout);
  if (!attempt) return 'locked';
  const verdict = await check().catch(async (error: unknown) => {
    // If the store fails too, the attempt stays counted, and the app's own error is the one to report.
    await attempt.giveBack().catch(() => undefined);
    throw error;
  });
  if (verdict) return attempt.isLast ? 'lockStarts' : verdict;
  await attempt.reset();
  return undefined;
}
