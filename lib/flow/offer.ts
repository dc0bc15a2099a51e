// The screen that offers to continue an unfinished dialogue.
import type { Choice } from '../screen/choices.js';
import { onlyMatch, withKey } from '../screen/keys.js';
import { isLastAttempt } from './attempts.js';
import type { FlowHop } from './flow-hop.js';
import { OFFER_SCREEN } from './names.js';
import { closeWith, enter, show, under, type Prompt } from './prompt.js';
import { underReason } from './refusal.js';
import { openBookmark, resumeAt } from './resume.js';
import type { Bookmark } from './state.js';
import { libraryText } from './trace.js';

const CONTINUE_KEY = '1';
const START_AGAIN_KEY = '2';

/** Runs `draw` with the bookmark's data in the session, so that the screen is in the caller's language. */
function withBookmarkData<Req>(
  { ctx: { session } }: FlowHop<Req>,
  { stops }: Bookmark,
  draw: () => Prompt,
): Prompt {
  const data = stops[0]?.data ?? {};
  const added = Object.keys(data).filter((name) => !(name in session));
  for (const name of added) session[name] = data[name];
  try {
    return draw();
  } finally {
    for (const name of added) Reflect.deleteProperty(session, name);
  }
}

/** The offer, or the first screen if there is nothing to continue. */
export async function offer<Req>(hop: FlowHop<Req>, notice?: 'restarted' | 'invalidChoice'): Promise<Prompt> {
  const { state, ctx } = hop;
  const bookmark = openBookmark(hop, await ctx.readBookmark());
  state.offering = bookmark && true;
  if (!bookmark) return notice ? show(hop) : enter(hop);
  return withBookmarkData(hop, bookmark, () => {
    if (notice === 'invalidChoice' && isLastAttempt(hop, OFFER_SCREEN)) {
      hop.dropsBookmark = true;
      return closeWith(hop, 'tooManyAttempts');
    }
    const choices = [
      { key: CONTINUE_KEY, label: ctx.message('continue') },
      { key: START_AGAIN_KEY, label: ctx.message('startAgain') },
    ];
    const text = libraryText(hop, 'resume');
    if (notice === 'invalidChoice')
      return { ...underReason(hop, libraryText(hop, notice), text), choices, closing: false };
    return under(notice && libraryText(hop, notice), { text, choices, closing: false });
  });
}

export async function answerOffer<Req>(
  hop: FlowHop<Req>,
  input: string,
  shown: readonly Choice[],
): Promise<Prompt> {
  const { state, ctx } = hop;
  const key = (withKey(input, shown) ?? onlyMatch(input, shown, ({ label }) => [label]))?.key;
  if (key !== CONTINUE_KEY && key !== START_AGAIN_KEY) {
    hop.trace.refused = true;
    return offer(hop, 'invalidChoice');
  }
  hop.trace.answer = key;
  state.offering = state.refused = undefined;
  if (key === START_AGAIN_KEY) {
    hop.dropsBookmark = true;
    return enter(hop);
  }
  const taken = await ctx.takeBookmark((stored) => openBookmark(hop, stored) !== undefined);
  const bookmark = openBookmark(hop, taken);
  state.refused = bookmark?.refused;
  state.steps = bookmark?.steps ?? state.steps;
  resumeAt(hop, bookmark?.stops ?? []);
  return show(hop);
}
