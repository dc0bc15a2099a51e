import timers from 'node:timers';

/** Taken once and from the module, so that a test runner's fake timers cannot hold up a request. */
export const {
  setImmediate: nextTurn,
  setTimeout: setRealTimeout,
  clearTimeout: clearRealTimeout,
  setInterval: setRealInterval,
} = timers;

let comingTurn: Promise<void> | undefined;

/**
 * The next turn of the event loop, shared by all that wait for it. Requests then run the same code one after
 * another, which is faster.
 */
export function sharedTurn(): Promise<void> {
  return (comingTurn ??= new Promise((resolve) =>
    nextTurn(() => {
      comingTurn = undefined;
      resolve();
    }),
  ));
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setRealTimeout(resolve, ms));
}

/** Resolves when `work` has settled, or the time is up. */
export function atMost(ms: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setRealTimeout(resolve, ms).unref();
    const done = (): void => resolve(clearRealTimeout(timer));
    work.then(done, done);
  });
}

/** Gives the result of `work`, or rejects when the time is up. */
export function within<Result>(ms: number, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setRealTimeout(() => reject(new Error(`no answer within ${ms} ms`)), ms);
    void work.then(resolve, reject).finally(() => clearRealTimeout(timer));
  });
}
