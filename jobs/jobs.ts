import { toError, UssdError } from '../lib/errors.js';
import { plainMsisdn } from '../lib/hop/caller.js';
import {
  aCount,
  aDuration,
  aFunction,
  aNumberUpTo,
  aText,
  checkOptions,
  isObject,
  rule,
  shape,
  type Rule,
  type Rules,
} from '../lib/options.js';
import { WorkCounter } from '../lib/work-counter.js';
import { runningHop } from '../middleware/hop/running-hop.js';
import { storageOf } from '../middleware/session/outside.js';
import { addJob } from './add.js';
import { badJob, readPayload, toJson } from './data.js';
import { hasNotStarted, Marks, type Mark } from './marks.js';
import { aQueue, queueOn } from './queues/choose-queue.js';
import type { StopWorker } from './queues/queue.js';
import { reporterFor } from './report.js';
import { jobOf, Runner, type Handler } from './runner.js';
import type { JobHandler, JobPayload, JobsOptions, JobStatus, UssdJobs } from './types.js';

const DAY_MS = 24 * 60 * 60_000;
const LONGEST_DELAY_MS = 24 * DAY_MS;

const withRetries = shape({ run: aFunction, retries: aNumberUpTo(100) }, ['run']);

const handlersRule: Rule = (handlers) => {
  if (!isObject(handlers)) return 'must be an object of functions';
  for (const [name, handler] of Object.entries(handlers)) {
    if (!/^[\w.-]{1,64}$/.test(name))
      return `"${name}" must be a name of letters, digits, dots, hyphens and underscores`;
    const problem = isObject(handler) ? withRetries(handler) : aFunction(handler);
    if (problem) return `"${name}" ${problem}`;
  }
  return undefined;
};

const RULES: Rules<JobsOptions<unknown>> = {
  sessions: rule('what ussdSession() returned', (value) => typeof value === 'function' && !!storageOf(value)),
  queue: aQueue,
  handlers: handlersRule,
  onError: aFunction,
  keepMs: aDuration,
  leaseMs: aCount,
};

function toHandler(given: JobHandler): Handler {
  const { run, retries = 0 } = typeof given === 'function' ? { run: given } : given;
  return { run: run as Handler['run'], retries };
}

/**
 * Work that outlives the dialogue and the process, and runs at most once.
 * @example const jobs = ussdJobs({ sessions, queue, handlers: { prompt } });
 */
export function ussdJobs<Handlers extends Record<string, JobHandler>>(
  options: JobsOptions<Handlers>,
): UssdJobs<Handlers> {
  checkOptions('ussdJobs', options, RULES, ['sessions', 'handlers']);
  const { keepMs = 7 * DAY_MS, leaseMs = 15_000 } = options;
  const { store, namespace } = storageOf(options.sessions);
  const handlers = new Map(Object.entries(options.handlers).map(([name, given]) => [name, toHandler(given)]));
  const marks = new Marks(store, keepMs);
  const queue = queueOn(options.queue, namespace, leaseMs);
  const report = reporterFor(options.onError);
  const runner = new Runner({ marks, queue, handlers, leaseMs, report });
  const deliveries = new WorkCounter();
  let worker: Promise<StopWorker> | undefined;

  function handlerOf(name: string): Handler {
    const handler = handlers.get(name);
    if (handler) return handler;
    throw badJob(`The job has no handler. The names in "handlers" are: ${[...handlers.keys()].join(', ')}`);
  }

  function latestKey(msisdn: string, name: string): Promise<string | undefined> {
    if (aText(msisdn)) throw new TypeError("latest() and cancel() take a number, such as '254700000001'");
    handlerOf(name);
    return marks.latestKey(plainMsisdn(msisdn), name);
  }

  /** A dead process leaves its mark as it was, until the queue delivers the job again. */
  async function stateOf(key: string, mark: Mark, { retries }: Handler): Promise<JobStatus['state']> {
    if (mark.state === 'waiting' && !mark.queued) return 'unknown';
    if (mark.state !== 'running' || (await marks.isAlive(key))) return mark.state;
    return mark.attempts > retries ? 'unknown' : 'waiting';
  }

  async function run(delivered: unknown): Promise<void> {
    let payload: JobPayload | undefined;
    deliveries.start();
    try {
      payload = readPayload(delivered);
      await runner.deliver(payload);
    } catch (error) {
      await report(toError(error), payload && jobOf(payload));
      throw error;
    } finally {
      deliveries.finish();
    }
  }

  return {
    run,
    async add(req, name, data, addOptions = {}) {
      const running = isObject(req) ? runningHop(req) : undefined;
      if (!running?.session)
        throw new UssdError(
          'USSD_NO_SESSION',
          'add() takes a USSD request first. Mount ussdSession() before the code that calls it',
        );
      const followsOtherWork = running.actions.isPastFirstAwait;
      try {
        checkOptions('add', addOptions, { delayMs: aNumberUpTo(LONGEST_DELAY_MS) });
        handlerOf(name);
        const { idempotencyKey, msisdn } = running.ussd;
        const payload = {
          v: 1,
          key: `${idempotencyKey}.${name}`,
          name,
          msisdn,
          attempt: 1,
          data: toJson(data),
        } as const;
        await addJob({ marks, queue }, running, payload, addOptions.delayMs ?? 0);
      } catch (error) {
        // The action may have paid before it added this job, so its caller must not be told to try again.
        if (followsOtherWork) running.actions.keepInDoubt();
        throw error;
      }
    },
    async work(workOptions = {}) {
      checkOptions('work', workOptions, { concurrency: aCount });
      if (worker)
        throw new TypeError('work() is already running. Pass it a concurrency to run more jobs at once');
      const onError = (error: unknown): void => void report(toError(error));
      worker = queue.work({ deliver: run, concurrency: workOptions.concurrency ?? 10, onError });
      await worker.catch((error: unknown) => {
        worker = undefined;
        throw error;
      });
    },
    async close() {
      const starting = worker;
      worker = undefined;
      await starting?.then((stop) => stop());
      await deliveries.idle();
    },
    async latest(msisdn, name) {
      const key = await latestKey(msisdn, name);
      const mark = key === undefined ? undefined : await marks.read(key);
      if (key === undefined || !mark) return undefined;
      return {
        key,
        state: await stateOf(key, mark, handlerOf(name)),
        result: mark.result as never,
        at: mark.at,
      };
    },
    async cancel(msisdn, name) {
      const key = await latestKey(msisdn, name);
      if (key === undefined) return false;
      return (await marks.change(key, (mark) => (hasNotStarted(mark) ? { state: 'cancelled' } : undefined)))
        .changed;
    },
  };
}
