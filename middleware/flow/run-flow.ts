import { digest } from '../../lib/digest.js';
import { flowRun } from '../../lib/flow/advance.js';
import type { FlowContext, RequestInput } from '../../lib/flow/flow-hop.js';
import type { Flow } from '../../lib/flow/screens.js';
import type { Data } from '../../lib/flow/state.js';
import type { MessageName } from '../../lib/messages.js';
import { sortExtras } from '../../lib/screen/extras.js';
import { takeBookmark } from '../../lib/session/bookmarks.js';
import { countAttempt, isLockedOut } from '../../lib/session/lockout.js';
import { allFinished } from '../../lib/session/locked-record.js';
import { storeKey } from '../../lib/session/record.js';
import { deriveKey } from '../../lib/session/seal.js';
import type { RunningHop } from '../hop/running-hop.js';
import type { HopSession } from '../session/hop-session.js';
import type { UssdExtras, UssdRequest } from '../types.js';
import type { FlowIdentity } from './identity.js';

/** An action may regenerate the session. A class, since an object's own getter keeps the request from dying young. */
class LiveRequest {
  constructor(readonly req: UssdRequest) {}

  get session(): Data {
    return (this.req.session as unknown as Data | undefined) ?? {};
  }

  get requestInput(): RequestInput {
    const { input, choice } = this.req.ussd;
    return { input, choice };
  }

  get dialled(): string {
    return this.req.ussd.dialled ?? '';
  }
}

async function act(
  running: RunningHop,
  { record, bookmark }: HopSession,
  action: (req: UssdRequest) => unknown,
): Promise<MessageName | undefined> {
  const { acted } = running.life;
  if (running.wanted && !acted) {
    // Should the process die in an action, a repeat finds `pending`, and a resume finds nothing.
    const pending = record.next(running.composer.pendingFor('failure', 'timeout'));
    // The data stays for read(), since the payment's callback may come before the action returns.
    const announced = { ...pending, action: 'running', data: record.previous?.data } as const;
    await record.watch(allFinished(bookmark.erase(), record.update(announced)));
  }
  if (!running.wanted) return acted ? 'pending' : 'expired';
  running.dispatch({ name: 'action' });
  try {
    await action(running.req);
  } catch (error) {
    if (!acted) running.dispatch({ name: 'actionFailed' });
    throw error;
  }
  return undefined;
}

/** Runs a flow for one hop, on that hop's request and session. */
export async function runFlow(
  flow: Flow<UssdRequest>,
  identity: FlowIdentity,
  running: RunningHop,
  session: HopSession,
): Promise<void> {
  const { req, res, ussd, hop, composer, deadline } = running;
  const { record, settings } = session;
  const { gateway, msisdn, input, choice } = ussd;
  const { baseUrl } = req;
  const bookmarkKey = (): string => storeKey(gateway, msisdn, baseUrl, 'resume', flow.name);

  const calls: Omit<FlowContext<UssdRequest>, keyof LiveRequest> = {
    pageKeys: settings.pageKeys,
    position: record.position,
    message: (name) => composer.message(name),
    setRequestInput({ input: typed = '', choice: picked }, idempotencyKey) {
      Object.assign(ussd, { type: 'input', input: typed, choice: picked });
      if (idempotencyKey) ussd.keyWith(() => idempotencyKey);
    },
    markSecret() {
      session.secretInput = true;
      running.markSecret(hop.input);
    },
    keepDialled: (part) => (session.keptDialled = part),
    runAction: (action) => act(running, session, action),
    fits: (text) => composer.fits(text),
    asShown: (text) => composer.asShown(text),
    hashSecret: (text) => digest([record.previous?.id, text], record.sealKey()),
    withoutCharge(byGateway, closing) {
      const { charge, extras } = sortExtras(byGateway, closing, running.settings.source);
      return charge && { [gateway]: extras };
    },
    keyedHash: (text) => digest([text], deriveKey(settings.secret, [gateway, msisdn])),
    readBookmark: () => record.watch(settings.store.read(bookmarkKey())),
    takeBookmark(accepts) {
      const taker = { key: record.key, deadline: deadline.at, closing: composer.closing('expired') };
      return record.watch(takeBookmark(settings, bookmarkKey(), accepts, taker));
    },
    isLockedOut: ({ name }) => record.watch(isLockedOut(settings.store, msisdn, name)),
    async countAttempt(lockout) {
      const attempt = await record.watch(countAttempt(settings.store, msisdn, lockout, deadline.at));
      return (
        attempt && {
          isLast: attempt.isLast,
          reset: () => record.watch(attempt.reset()),
          giveBack: () => record.watch(attempt.giveBack()),
        }
      );
    },
  };

  const ctx = Object.assign(new LiveRequest(req), calls);
  const { previous } = record;
  const run = flowRun(flow, ctx, {
    input,
    choices: previous?.display.choices ?? [],
    joinsAnswers: hop.transcript !== undefined,
    stored: identity.isOtherFlows(previous?.state, flow.name, settings.id) ? undefined : previous?.state,
    pages: previous?.display.pages ?? [],
    shownByOtherMiddleware: previous?.foreign === true,
    pushed: running.life.pushed || previous?.push !== undefined,
  });
  if (flow.secretScreens.length > 0) running.markEarlierAnswersSecret();
  const { prompt, state, bookmark } = await run.advance().finally(() => {
    ussd.follow(hop);
    ussd.choice = choice;
    running.screen = run.screen();
  });
  state.shownBy = identity.mark(settings.id);
  const extras = prompt.extras as UssdExtras | undefined;
  composer.fromFlow = { hints: prompt, pageStart: previous?.display.starts?.[previous.page] };
  try {
    if (prompt.closing) res.ussd?.end(prompt.text, extras);
    else res.ussd?.menu(prompt.text, prompt.choices, extras);
  } finally {
    composer.fromFlow = undefined;
  }
  if (prompt.after) res.ussd?.after(prompt.after);
  const value = bookmark ?? undefined;
  session.fromFlow = {
    state,
    bookmark: bookmark === undefined ? undefined : { key: bookmarkKey(), value, ttlMs: flow.resumeMs ?? 0 },
  };
}
