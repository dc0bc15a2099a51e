import type { Request } from 'express';
import type { UssdSession } from '../middleware/session.js';

export interface Job {
  /** The same for every attempt. Give it to your provider as the reference of the payment or the message. */
  key: string;
  name: string;
  msisdn: string;
  /** 1, and one more for each retry. */
  attempt: number;
}

type Run = (data: never, job: Job) => unknown;

/** With `retries`, you say that it is safe to run the job again after an error or a crash. */
export type JobHandler = Run | { run: Run; retries?: number };

type RunOf<Handler> = Handler extends { run: infer Function } ? Function : Handler;
type DataOf<Handler> = RunOf<Handler> extends (data: infer Data, job: Job) => unknown ? Data : never;
type ResultOf<Handler> = RunOf<Handler> extends (data: never, job: Job) => infer Result ? Result : never;

export interface JobStatus<Result = unknown> {
  key: string;
  /** `unknown`: the job may or may not have had its effect. Look up its key at your provider. */
  state: 'waiting' | 'running' | 'done' | 'failed' | 'unknown' | 'cancelled';
  /** What the handler returned, if that was JSON of at most 16 KiB. */
  result: Result | undefined;
  /** When the state last changed, in milliseconds since 1970. */
  at: number;
}

/** What a queue carries. It is JSON; hand it to `run()` unchanged. */
export interface JobPayload extends Job {
  v: 1;
  /** As JSON text, which every queue can store. */
  data: string;
}

/** Any queue that can deliver a payload after a delay, at least once. */
export interface JobQueue {
  add(payload: JobPayload, options: { delayMs: number }): unknown;
}

/** Enough to tell these from other objects, without their packages' types. */
type BullMqQueue = Record<'add' | 'addBulk' | 'opts', unknown>;
type PgBoss = Record<'send' | 'work' | 'createQueue', unknown>;

export interface JobsOptions<Handlers> {
  /** What `ussdSession()` returned. Its store keeps the state of each job. */
  sessions: UssdSession;
  /** A BullMQ `Queue`, a started pg-boss, or your own `{ add }`. Default: jobs wait in this process. */
  queue?: JobQueue | BullMqQueue | PgBoss | undefined;
  handlers: Handlers;
  /** Gets each failed attempt, each `unknown` job, and the worker's own errors. Default: `console.error`. */
  onError?: ((error: Error, job: Job | undefined) => unknown) | undefined;
  /** How long a job's state is kept after it is due. Default: 7 days. */
  keepMs?: number | undefined;
  /** A worker that is silent for this long counts as dead. Default: 15 seconds. */
  leaseMs?: number | undefined;
}

export interface UssdJobs<Handlers = Record<string, (data: unknown, job: Job) => unknown>> {
  /** Resolves once the job is stored. A repeated request or a resume adds no second job. */
  add<Name extends keyof Handlers & string>(
    req: Request,
    name: Name,
    data: DataOf<Handlers[Name]>,
    options?: { delayMs?: number | undefined },
  ): Promise<void>;
  /** Starts running jobs in this process, by default 10 at a time. */
  work(options?: { concurrency?: number | undefined }): Promise<void>;
  /** Stops taking jobs, and waits for those that are running. Your queue stays open. */
  close(): Promise<void>;
  /** Runs a job that your own queue delivered. If it rejects, let the queue deliver the payload again. */
  run(payload: unknown): Promise<void>;
  /** This number's last job of this name. */
  latest<Name extends keyof Handlers & string>(
    msisdn: string,
    name: Name,
  ): Promise<JobStatus<Awaited<ResultOf<Handlers[Name]>>> | undefined>;
  /** Cancels that job if it has not started, and says whether it did. */
  cancel(msisdn: string, name: keyof Handlers & string): Promise<boolean>;
}
