import { digest } from '../../lib/digest.js';
import { advance } from '../../lib/flow/advance.js';
import type { Surroundings } from '../../lib/flow/flow-hop.js';
import type { Flow } from '../../lib/flow/screens.js';
import type { Data } from '../../lib/flow/state.js';
import type { MessageName } from '../../lib/messages.js';
import { sortExtras } from '../../lib/screen/extras.js';
import { takeBookmark } from '../../lib/session/bookmarks.js';
import { allFinished } from '../../lib/session/locked-record.js';
import { storeKey } from '../../lib/session/record.js';
import { deriveKey } from '../../lib/session/seal.js';
import type { RunningHop } from '../hop/running-hop.js';
import type { HopSession } from '../session/hop-session.js';
import type { UssdExtras, UssdRequest } from '../types.js';

/** An action may regenerate the session. A class, since an object's own getter keeps the request from dying young. */
class LiveRequest {
  constructor(readonly req: UssdRequest) {}

  get session(): Data {
    return this.req.session as unknown as Data;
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
  running: RunningHop,
  session: HopSession,
): Promise<void> {
  const { req, res, ussd, hop, composer, deadline } = running;
  const { record, settings } = session;
  const { gateway, msisdn, input, choice } = ussd;
  const { baseUrl } = req;
  const bookmarkKey = (): string => storeKey(gateway, msisdn, baseUrl, 'resume', flow.name);

  const calls: Omit<Surroundings<UssdRequest>, keyof LiveRequest> = {
    pageKeys: settings.pageKeys,
    position: record.position,
    message: (name) => composer.message(name),
    pose(typed, picked, idempotencyKey) {
      Object.assign(ussd, { type: 'input', input: typed, choice: picked }).keyWith(() => idempotencyKey);
    },
    markSecret: () => (session.secretInput = true),
    keepDialled: (part) => (session.keptDialled = part),
    act: (action) => act(running, session, action),
    fits: (text) => composer.fits(text),
    asShown: (text) => composer.asShown(text),
    concealSecret: (text) => digest([record.previous?.id, text], record.sealKey()),
    withoutCharge(byGateway, closing) {
      const { charge, extras } = sortExtras(byGateway, closing, running.settings.source);
      return charge && { [gateway]: extras };
    },
    conceal: (text) => digest([text], deriveKey(settings.secret, [gateway, msisdn])),
    readBookmark: () => record.watch(settings.store.read(bookmarkKey())),
    takeBookmark(accepts) {
      const taker = { key: record.key, deadline: deadline.at, closing: composer.closing('expired') };
      return record.watch(takeBookmark(settings, bookmarkKey(), accepts, taker));
    },
  };

  const around = Object.assign(new LiveRequest(req), calls);
  const { previous } = record;
  const { prompt, state, screen, bookmark } = await advance(flow, around, {
    input,
    choices: previous?.display.choices ?? [],
    joinsAnswers: hop.transcript !== undefined,
    stored: previous?.state,
    shown: previous?.display.pages[0] ?? '',
    foreign: previous?.foreign === true,
    pushed: running.life.pushed || previous?.push !== undefined,
  }).finally(() => {
    ussd.follow(hop);
    ussd.choice = choice;
  });
  running.screen = screen;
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
