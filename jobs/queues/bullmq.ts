import { isObject } from '../../lib/options.js';
import { REDELIVERIES, type Queue } from './queue.js';

export interface BullMqQueue {
  name: string;
  opts: { connection?: unknown; prefix?: string };
  /** Since BullMQ 6. */
  backendFactory?: unknown;
  add(name: string, data: unknown, options: object): Promise<unknown>;
}

interface IoRedis {
  isCluster?: boolean;
  duplicate(...overrides: unknown[]): IoRedis;
  disconnect(): void;
}

interface Worker {
  on(event: 'error', listener: (error: unknown) => void): void;
  close(): Promise<void>;
}

type WorkerClass = new (
  name: string,
  process: (job: { data: unknown }) => Promise<void>,
  options: object,
  backendFactory: unknown,
) => Worker;

async function loadWorkerClass(): Promise<WorkerClass> {
  try {
    return (await import('bullmq')).Worker as unknown as WorkerClass;
  } catch (cause) {
    throw new Error('work() could not load bullmq. Install it beside express-ussd', { cause });
  }
}

/** A worker waits in silence for jobs, and BullMQ refuses a client that gives up. So it gets a copy without those limits. */
function copyForWorker(connection: unknown): IoRedis | undefined {
  if (
    !isObject(connection) ||
    typeof connection.defineCommand !== 'function' ||
    !isObject(connection.options)
  )
    return undefined;
  const client = connection as unknown as IoRedis;
  if (client.isCluster) return undefined;
  return client.duplicate({
    maxRetriesPerRequest: null,
    enableOfflineQueue: true,
    socketTimeout: undefined,
    commandTimeout: undefined,
  });
}

export function onBullMq(queue: BullMqQueue, leaseMs: number): Queue {
  return {
    add: (payload, delay) =>
      queue.add(payload.name, payload, {
        delay,
        attempts: 1 + REDELIVERIES,
        backoff: { type: 'exponential', delay: 1000 },
        removeOnComplete: true,
      }),
    async work({ deliver, concurrency, onError }) {
      const Worker = await loadWorkerClass();
      const copy = copyForWorker(queue.opts.connection);
      const options = {
        connection: copy ?? queue.opts.connection,
        ...(queue.opts.prefix === undefined ? {} : { prefix: queue.opts.prefix }),
        concurrency,
        lockDuration: leaseMs,
        stalledInterval: leaseMs,
        maxStalledCount: REDELIVERIES,
      };
      const worker = new Worker(queue.name, (job) => deliver(job.data), options, queue.backendFactory);
      worker.on('error', onError);
      return () => worker.close().finally(() => copy?.disconnect());
    },
  };
}
