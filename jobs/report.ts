import { toError, type UssdError } from '../lib/errors.js';
import type { Job, JobsOptions } from './types.js';

const QUIET_MS = 5000;

/** The function that it returns never rejects, whatever `onError` does. */
export function reporterFor(
  onError: JobsOptions<unknown>['onError'],
): (error: Error, job?: Job) => Promise<void> {
  let quietUntil = 0;

  function log(error: Error, job: Job | undefined): void {
    // A worker that has lost its queue fails at each try to connect.
    if (!job && performance.now() < quietUntil) return;
    if (!job) quietUntil = performance.now() + QUIET_MS;
    const { code = error.name } = error as Partial<UssdError>;
    console.error(`express-ussd (${job ? `job ${job.key}` : 'jobs'}) ${code}: ${error.message}`);
  }

  return async (error, job) => {
    try {
      await (onError ?? log)(error, job);
    } catch (failure) {
      log(error, job);
      log(toError(failure), job);
    }
  };
}
