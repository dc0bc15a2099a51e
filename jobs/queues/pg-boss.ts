import { isObject } from '../../lib/options.js';
import { sleep } from '../../lib/timers.js';
import { REDELIVERIES, type Queue } from './queue.js';

export interface PgBoss {
  createQueue(name: string): Promise<void>;
  send(name: string, data: object, options: object): Promise<string | null>;
  work(name: string, options: object, handle: (jobs: { data: unknown }[]) => Promise<void>): Promise<string>;
  notifyWorker(id: string): void;
  offWork(name: string): Promise<void>;
}

/** A deadlock, a duplicate row and a duplicate table: another process is making a queue at the same moment. */
const RACES = ['40P01', '23505', '42P07'];
const MOST_TRIES = 5;

async function createQueue(boss: PgBoss, name: string): Promise<void> {
  for (let tries = 1; ; tries++) {
    try {
      await boss.createQueue(name);
      return;
    } catch (error) {
      if (tries === MOST_TRIES || !(isObject(error) && RACES.includes(String(error.code)))) throw error;
      await sleep(Math.random() * 100 * tries);
    }
  }
}

export function onPgBoss(boss: PgBoss, name: string, leaseMs: number): Queue {
  let creating: Promise<void> | undefined;
  const create = (): Promise<void> =>
    (creating ??= createQueue(boss, name).catch((error: unknown) => {
      creating = undefined;
      throw error;
    }));

  return {
    async add(payload, delayMs) {
      await create();
      const id = await boss.send(name, payload, {
        // As text, it is an interval on the database's clock.
        startAfter: String(delayMs / 1000),
        retryLimit: REDELIVERIES,
        retryDelay: 1,
        retryBackoff: true,
        // A job that takes longer is delivered again, and that delivery finds it running.
        expireInSeconds: Math.min(Math.ceil((4 * leaseMs) / 1000), 3600),
      });
      if (id !== null) return;
      creating = undefined;
      throw new Error(`pg-boss has no queue "${name}"`);
    },
    async work({ deliver, concurrency }) {
      await create();
      // A batch would fail and expire as a whole, so each worker takes one job at a time.
      for (let started = 0; started < concurrency; started++) {
        const id: string = await boss.work(
          name,
          { batchSize: 1, pollingIntervalSeconds: 0.5 },
          async ([job]) => {
            await deliver(job?.data);
            // Or it would wait for its next poll, though more jobs are due.
            boss.notifyWorker(id);
          },
        );
      }
      return () => boss.offWork(name);
    },
  };
}
