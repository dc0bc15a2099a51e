import type { JobPayload } from '../types.js';

/** How often a queue delivers a payload again after the store failed. The pauses double, from one second. */
export const REDELIVERIES = 16;

export interface WorkerSettings {
  deliver: (payload: unknown) => Promise<void>;
  concurrency: number;
  onError: (error: unknown) => void;
}

/** Stops taking jobs. */
export type StopWorker = () => Promise<void>;

/** What is needed of each kind of queue. */
export interface Queue {
  add(payload: JobPayload, delayMs: number): Promise<unknown>;
  work(settings: WorkerSettings): Promise<StopWorker>;
}
