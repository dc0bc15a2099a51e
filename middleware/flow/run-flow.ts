import { flowRun } from '../../lib/flow/advance.js';
import type { Flow } from '../../lib/flow/screens.js';
import type { RunningHop } from '../hop/running-hop.js';
import type { HopSession } from '../hop/settings.js';
import type { UssdExtras, UssdRequest } from '../types.js';
import { RequestContext } from './context.js';
import type { FlowIdentity } from './identity.js';

/** The request may repeat what was typed earlier, in a transcript or in the dial string. */
function hideEarlierAnswers({ errors, hop: { transcript }, ussd }: RunningHop): void {
  errors.hide(() => (transcript?.includes('*') ? transcript : undefined));
  errors.hide(() => /^[*#]+\d+\*(.{3,}?)#?$/.exec(ussd.dialled ?? '')?.[1]);
}

/** A shortcut starts after the route's code. On a shared code, the extension is never an answer. */
function withServiceCode(flow: Flow<UssdRequest>, running: RunningHop): Flow<UssdRequest> {
  if (!flow.baseCodes) return flow;
  const { route, hop, ussd, serviceCodes } = running;
  const isShared = hop.codeLength !== undefined && flow.baseCodes.length === 0;
  const shared = isShared && ussd.dialled?.split('*', (hop.codeLength ?? 0) + 1).join('*');
  const codes = route ?? (shared ? (serviceCodes.length > 0 ? serviceCodes : shared) : undefined);
  return codes === undefined ? flow : { ...flow, baseCodes: flow.baseCodes.concat(codes) };
}

/** Runs a flow for one hop, and replies with its screen. */
export async function runFlow(
  flow: Flow<UssdRequest>,
  identity: FlowIdentity,
  running: RunningHop,
  session: HopSession,
): Promise<void> {
  const { res, ussd, hop } = running;
  const { previous } = session.dialogue;
  const { type, input, choice } = ussd;
  const ctx = new RequestContext(running, session, flow.name);
  const run = flowRun(withServiceCode(flow, running), ctx, {
    input,
    isDial: type === 'begin' && !running.isHandedOver,
    choices: previous?.display.choices ?? [],
    joinsAnswers: hop.transcript !== undefined,
    stored: identity.isOtherFlows(previous?.state, flow.name, session.settings.id)
      ? undefined
      : previous?.state,
    pages: previous?.display.pages ?? [],
    shownByOtherMiddleware: previous?.foreign === true,
    pushed: running.state.pushed || previous?.push !== undefined,
    shownBy: identity.mark(session.settings.id),
  });
  running.useFlow(run.screen);
  running.recorder?.noteFlow(run.trace);
  if (flow.secretScreens.length > 0) hideEarlierAnswers(running);
  const { prompt, state, bookmark } = await run
    .advance()
    .finally(() => ussd.setInput({ type, input }, choice));

  const write =
    bookmark === undefined
      ? undefined
      : { key: ctx.bookmarkKey, value: bookmark ?? undefined, ttlMs: flow.resumeMs ?? 0 };
  const pageStart = previous?.display.starts?.[previous.page];
  running.replyFromFlow({ state, bookmark: write, hints: prompt, pageStart }, () => {
    const extras = prompt.extras as UssdExtras | undefined;
    if (prompt.closing) res.ussd?.end(prompt.text, extras);
    else res.ussd?.menu(prompt.text, prompt.choices, extras);
    if (prompt.after) res.ussd?.after(prompt.after);
  });
}
