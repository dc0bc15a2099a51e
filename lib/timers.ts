import timers from 'node:timers';

/** Taken once and from the module, so that a test runner's fake timers cannot hold up a request. */
export const { setImmediate: nextTurn, setTimeout: setRealTimeout, clearTimeout: clearRealTimeout } = timers;
