// Adds a job for a hop, and keeps what the caller reads true to whether the job will run.
import { toError, UssdError } from '../lib/errors.js';
import { showsOwnScreen } from '../lib/hop/state.js';
import { atMost } from '../lib/timers.js';
import type { RunningHop } from '../middleware/hop/running-hop.js';
import { badJob, fromJson, showsSecret } from './data.js';
import { hasNotStarted, type Marks } from './marks.js';
import type { Queue } from './queues/queue.js';
import type { JobPayload } from './types.js';

const LONGEST_WAIT_MS = 5000;
/** The rest of the hop's time is left for its reply. */
const SHARE_OF_TIME_LEFT = 0.8;

/** For each hop: the data of the jobs that it has added, by key. */
const addedBy = new WeakMap<RunningHop, Map<string, string>>();

function checkData(running: RunningHop, { key, name, data }: JobPayload): void {
  // An amount that the caller chose earlier may happen to equal the PIN.
  const { input = '', isSecondEntry } = running.secret ?? {};
  const earlier = isSecondEntry ? undefined : running.session?.dialogue.previous?.data;
  if (showsSecret(fromJson(data), input) && !showsSecret(earlier, input))
    throw badJob(`The data of the job "${name}" holds the answer to a secret screen. Leave it out`);

  const added = addedBy.get(running) ?? new Map<string, string>();
  if ((added.get(key) ?? data) !== data)
    throw badJob(
      `This request has already added a job "${name}" with other data. Give the second job another name`,
    );
  addedBy.set(running, added.set(key, data));
}

/** One call of `add()`. */
class Addition {
  /** The queue has been called, and may deliver the job. */
  mayRun = false;
  #gaveUp = false;
  /** The key of this number's last job before this one. */
  #earlierKey: string | undefined;

  constructor(
    private readonly marks: Marks,
    private readonly queue: Queue,
    private readonly payload: JobPayload,
    private readonly delayMs: number,
  ) {}

  async storeWithin(ms: number): Promise<void> {
    const storing = this.#store().then(() => true);
    const timeIsUp = atMost(ms, storing).then(() => false);
    if (await Promise.race([storing, timeIsUp])) return;
    this.#gaveUp = true;
    if (!this.mayRun)
      throw new UssdError('USSD_STORE_FAILED', 'The session store did not answer, so the job was not added');
    throw new UssdError(
      'USSD_QUEUE_FAILED',
      `The queue did not answer in time, so the job ${this.payload.key} may or may not run`,
    );
  }

  async #store(): Promise<void> {
    const { marks, payload, delayMs } = this;
    const { key, msisdn, name } = payload;
    const { before, changed } = await marks.change(key, (mark) =>
      !mark || (!mark.queued && mark.state !== 'cancelled') ? { state: 'waiting', delayMs } : undefined,
    );
    if (!changed) return;
    // An earlier try of the same hop may have reached the queue.
    this.mayRun = hasNotStarted(before);
    this.#earlierKey = await marks.latestKey(msisdn, name);
    await marks.setLatest(msisdn, name, key, delayMs);
    if (this.#gaveUp && !this.mayRun) {
      await this.#withdraw();
      return;
    }

    this.mayRun = true;
    try {
      await this.queue.add(payload, delayMs);
    } catch (thrown) {
      // The queue may have stored the job and lost its reply. Without its mark, such a job does not run.
      if (!(await this.#withdraw())) return;
      this.mayRun = false;
      const cause = toError(thrown);
      throw new UssdError('USSD_QUEUE_FAILED', `The queue refused the job "${name}": ${cause.message}`, {
        cause,
      });
    }
    // The job will run whether or not this is saved.
    await atMost(
      500,
      marks.change(key, (mark) => (mark && !mark.queued ? { queued: true } : undefined)),
    );
  }

  async #withdraw(): Promise<boolean> {
    const { before, changed } = await this.marks.change(this.payload.key, (mark) =>
      hasNotStarted(mark) ? { state: 'failed' } : undefined,
    );
    if (changed) await this.#pointToEarlier().catch(() => undefined);
    return changed || !before?.attempts;
  }

  /** A job that was never added must not hide one that may still run from `latest()` and `cancel()`. */
  async #pointToEarlier(): Promise<void> {
    if (this.#earlierKey === undefined) return;
    const { msisdn, name } = this.payload;
    const earlier = await this.marks.read(this.#earlierKey);
    if (earlier && ['waiting', 'running', 'unknown'].includes(earlier.state))
      await this.marks.setLatest(msisdn, name, this.#earlierKey, earlier.delayMs);
  }
}

/** A job counts as an action of its hop: once it may run, the caller reads `pending` in place of an error. */
export async function addJob(
  { marks, queue }: { marks: Marks; queue: Queue },
  running: RunningHop,
  payload: JobPayload,
  delayMs: number,
): Promise<void> {
  checkData(running, payload);
  const { actions, deadline } = running;
  const callerWaits = !running.state.abort && !showsOwnScreen(running.state);
  const isAction = callerWaits && (await actions.start());
  if (callerWaits && !running.state.acted)
    throw new UssdError(
      'USSD_DEADLINE',
      `The request had already ended, so the job "${payload.name}" was not added`,
    );

  const leftMs = running.canStillReply ? (deadline.at - performance.now()) * SHARE_OF_TIME_LEFT : Infinity;
  const addition = new Addition(marks, queue, payload, delayMs);
  try {
    await addition.storeWithin(Math.min(leftMs, LONGEST_WAIT_MS));
  } catch (error) {
    if (addition.mayRun) throw running.reporter.noteDoubt(toError(error), running.ussd.idempotencyKey);
    if (isAction) actions.fail();
    throw error;
  }
}
