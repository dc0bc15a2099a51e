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

/** On a shared code, the extension is never an answer. Unless the app names its code, the wire says how long it is. */
function sharedCodes({ hop: { codeLength }, ussd: { dialled }, routing }: RunningHop): string[] {
  if (codeLength === undefined || dialled === undefined) return [];
  return routing.serviceCodes.length > 0
    ? routing.serviceCodes
    : [dialled.split('*', codeLength + 1).join('*')];
}

/** Only the wire says that the second number is an extension. On a code that is not shared, it could be a PIN. */
function guessesCode({ baseCodes }: Flow<UssdRequest>, { hop, routing }: RunningHop): boolean {
  return hop.codeLength !== undefined && baseCodes?.length === 0 && routing.serviceCodes.length === 0;
}

/** Tells the flow where a shortcut starts. */
function withServiceCode(flow: Flow<UssdRequest>, running: RunningHop): Flow<UssdRequest> {
  const { baseCodes } = flow;
  if (!baseCodes) return flow;
  const more = running.routing.route ?? (baseCodes.length === 0 ? sharedCodes(running) : []);
  return more.length === 0 ? flow : { ...flow, baseCodes: baseCodes.concat(more) };
}

/** Flows on two routes may have one name, and a deploy may move a dialogue from one route to the other. */
function withRouteInName(flow: Flow<UssdRequest>, { routing: { routeId } }: RunningHop): Flow<UssdRequest> {
  return routeId === undefined ? flow : { ...flow, name: `${flow.name} ${routeId}` };
}

/** Runs a flow for one hop, and replies with its screen. */
export async function runFlow(
  mounted: Flow<UssdRequest>,
  identity: FlowIdentity,
  running: RunningHop,
  session: HopSession,
): Promise<void> {
  const flow = withRouteInName(mounted, running);
  const { res, ussd, hop } = running;
  const { previous } = session.dialogue;
  const { type, input, choice } = ussd;
  const ctx = new RequestContext(running, session, flow.name);
  const run = flowRun(withServiceCode(flow, running), ctx, {
    input,
    isDial: type === 'begin' && !running.routing.isHandedOver,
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
  running.recorder?.noteFlow(run.trace, guessesCode(flow, running));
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
