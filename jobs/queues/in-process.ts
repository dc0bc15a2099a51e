import { setRealTimeout } from '../../lib/timers.js';
import { warnOnce } from '../../lib/warnings.js';
import type { JobPayload } from '../types.js';
import { REDELIVERIES, type Queue, type StopWorker, type WorkerSettings } from './queue.js';

interface Waiting {
  payload: JobPayload;
  failures: number;
}

/** Timers, for development. They do not keep the process alive, and are lost with it. */
export class InProcessQueue implements Queue {
  readonly #due: Waiting[] = [];
  #worker: WorkerSettings | undefined;
  #hasWorked = false;
  #running = 0;

  add(payload: JobPayload, delayMs: number): Promise<void> {
    this.#wait({ payload, failures: 0 }, delayMs);
    return Promise.resolve();
  }

  work(settings: WorkerSettings): Promise<StopWorker> {
    this.#worker = settings;
    this.#hasWorked = true;
    this.#startDue();
    return Promise.resolve(() => Promise.resolve((this.#worker = undefined)));
  }

  #wait(waiting: Waiting, delayMs: number): void {
    setRealTimeout(() => {
      if (!this.#hasWorked)
        warnOnce('USSD_NO_WORKER', 'A job is due, and nothing runs it. Call jobs.work().');
      this.#due.push(waiting);
      this.#startDue();
    }, delayMs).unref();
  }

  #startDue(): void {
    while (this.#worker && this.#running < this.#worker.concurrency) {
      const next = this.#due.shift();
      if (!next) return;
      const { payload, failures } = next;
      this.#running += 1;
      void this.#worker
        .deliver(payload)
        .catch(() => {
          if (failures < REDELIVERIES) this.#wait({ payload, failures: failures + 1 }, 1000 * 2 ** failures);
        })
        .finally(() => {
          this.#running -= 1;
          this.#startDue();
        });
    }
  }
}
