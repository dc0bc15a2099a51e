import { hasMethods, rule } from '../../lib/options.js';
import { warnOnce } from '../../lib/warnings.js';
import type { JobQueue } from '../types.js';
import { onBullMq, type BullMqQueue } from './bullmq.js';
import { InProcessQueue } from './in-process.js';
import { onPgBoss, type PgBoss } from './pg-boss.js';
import type { Queue } from './queue.js';

const isPgBoss = (value: unknown): value is PgBoss => hasMethods(value, 'send', 'work', 'createQueue');
const isBullMq = (value: unknown): value is BullMqQueue => hasMethods(value, 'add', 'addBulk');

export const aQueue = rule(
  'a BullMQ Queue, pg-boss 10 or later, or an object with add(payload, { delayMs })',
  // Bull, which came before BullMQ, has process().
  (value) => isPgBoss(value) || (hasMethods(value, 'add') && !hasMethods(value, 'addBulk', 'process')),
);

function onOwnQueue(queue: JobQueue): Queue {
  return {
    add: (payload, delayMs) => new Promise((resolve) => resolve(queue.add({ ...payload }, { delayMs }))),
    work: () =>
      Promise.reject(
        new TypeError('work() cannot take jobs from your own queue. Have it call jobs.run(payload)'),
      ),
  };
}

export function queueOn(given: unknown, namespace: string | undefined, leaseMs: number): Queue {
  if (isPgBoss(given)) return onPgBoss(given, namespace ? `ussd-${namespace}` : 'ussd', leaseMs);
  if (isBullMq(given)) return onBullMq(given, leaseMs);
  if (given) return onOwnQueue(given as JobQueue);
  if (process.env.NODE_ENV === 'production') {
    warnOnce(
      'USSD_MEMORY_QUEUE',
      'ussdJobs() keeps waiting jobs in this process, so a restart loses them. Pass a queue of BullMQ or pg-boss.',
    );
  }
  return new InProcessQueue();
}
