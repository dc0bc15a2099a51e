// Runs what a queue delivers.
import { toError, UssdError } from '../lib/errors.js';
import { setRealInterval, sleep, within } from '../lib/timers.js';
import { badJob, fromJson, storableResult } from './data.js';
import type { Mark, Marks } from './marks.js';
import type { Queue } from './queues/queue.js';
import type { Job, JobPayload } from './types.js';

const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 60 * 60_000;

export interface Handler {
  run: (data: unknown, job: Job) => unknown;
  retries: number;
}

export interface RunnerSettings {
  marks: Marks;
  queue: Queue;
  handlers: Map<string, Handler>;
  leaseMs: number;
  report: (error: Error, job?: Job) => Promise<void>;
}

export function jobOf({ key, name, msisdn, attempt }: JobPayload): Job {
  return { key, name, msisdn, attempt };
}

export class Runner {
  constructor(private readonly settings: RunnerSettings) {}

  /** Rejects only if the store or the queue fails. The payload is then to be delivered again. */
  async deliver(payload: JobPayload): Promise<void> {
    const { marks, handlers, leaseMs, report } = this.settings;
    const { key, name, attempt } = payload;
    const handler = handlers.get(name);
    const isDue = (mark?: Mark): boolean => mark?.state === 'waiting' && mark.attempts === attempt - 1;

    let mark = await marks.read(key);
    if (isDue(mark)) {
      // First, so that nobody finds the job running without a sign of life.
      await marks.noteAlive(key, leaseMs);
      const { before, changed } = await marks.change(key, (now) =>
        isDue(now) ? { state: handler ? 'running' : 'failed', attempts: attempt, queued: true } : undefined,
      );
      if (changed && handler) return this.#run(handler, payload);
      if (changed)
        return report(badJob(`This worker has no handler "${name}", so the job has failed`), jobOf(payload));
      mark = before;
    }
    if (mark?.state === 'running') return this.#checkOnWorker(payload, mark);
    if (mark) return;
    const message =
      'The session store has no state for this job, so it is not run; it may have run before. The store has lost ' +
      'data, this worker has another store or namespace, or the job waited longer than keepMs';
    await report(new UssdError('USSD_JOB_UNKNOWN', message), jobOf(payload));
  }

  async #run(handler: Handler, payload: JobPayload): Promise<void> {
    const { marks, leaseMs, report } = this.settings;
    const heartbeat = setRealInterval(
      () => void marks.noteAlive(payload.key, leaseMs).catch(() => undefined),
      leaseMs / 3,
    ).unref();
    try {
      let outcome: Pick<Mark, 'state' | 'result'>;
      try {
        outcome = {
          state: 'done',
          result: storableResult(await handler.run(fromJson(payload.data), jobOf(payload))),
        };
      } catch (error) {
        await report(toError(error), jobOf(payload));
        outcome = { state: (await this.#queueRetry(payload)) ? 'waiting' : 'failed' };
      }
      await this.#saveOutcome(payload, outcome);
    } finally {
      clearInterval(heartbeat);
    }
  }

  /** An outcome that is not saved becomes `unknown`, so a short outage of the store is waited out. */
  async #saveOutcome({ key, attempt }: JobPayload, outcome: Pick<Mark, 'state' | 'result'>): Promise<void> {
    const { marks, leaseMs } = this.settings;
    const until = performance.now() + leaseMs;
    for (;;) {
      try {
        await marks.change(key, (mark) => (mark?.attempts === attempt ? outcome : undefined));
        return;
      } catch (error) {
        if (performance.now() > until) throw error;
        await sleep(leaseMs / 10);
      }
    }
  }

  /** A delivery of a job that is running. It may be the only one left after its worker died, so it is not dropped. */
  async #checkOnWorker(payload: JobPayload, { attempts }: Mark): Promise<void> {
    const { marks, leaseMs, report } = this.settings;
    if (await marks.isAlive(payload.key)) return this.#queue(payload, leaseMs);

    const interrupted = { ...payload, attempt: attempts };
    const willRetry = await this.#queueRetry(interrupted);
    const { changed } = await marks.change(payload.key, (mark) =>
      mark?.state === 'running' && mark.attempts === attempts
        ? { state: willRetry ? 'waiting' : 'unknown' }
        : undefined,
    );
    if (!changed || willRetry) return;
    const message =
      "The job's worker stopped while it ran. It is not run again; check whether its work was done";
    await report(new UssdError('USSD_JOB_UNKNOWN', message), jobOf(interrupted));
  }

  /** It comes before the mark says `waiting`, so that a crash between the two loses no retry. */
  async #queueRetry(failed: JobPayload): Promise<boolean> {
    const { name, attempt } = failed;
    if (attempt > (this.settings.handlers.get(name)?.retries ?? 0)) return false;
    await this.#queue(
      { ...failed, attempt: attempt + 1 },
      Math.min(FIRST_PAUSE_MS * 2 ** (attempt - 1), LONGEST_PAUSE_MS),
    );
    return true;
  }

  async #queue(payload: JobPayload, delayMs: number): Promise<void> {
    try {
      await within(5000, this.settings.queue.add(payload, delayMs));
    } catch (thrown) {
      const cause = toError(thrown);
      throw new UssdError('USSD_QUEUE_FAILED', `The job could not be queued again: ${cause.message}`, {
        cause,
      });
    }
  }
}
