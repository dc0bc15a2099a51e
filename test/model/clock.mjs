import unfakeable from '../../dist/lib/timers.js';
import { afterTest } from '../support/cleanup.mjs';

/**
 * Lets a test skip time while real sockets and timers go on working, which fake timers do not.
 * So a deadline can be far too long for a slow machine to meet, and still pass exactly where a history says.
 */
export function steerClock() {
  const real = { setTimeout, clearTimeout, date: Date.now, now: performance.now };
  const timers = new Map();
  let skippedMs = 0;
  let idleMs = 0;

  performance.now = () => real.now.call(performance) + skippedMs;
  Date.now = () => real.date() + skippedMs + idleMs;
  globalThis.setTimeout = (callback, delayMs, ...args) => {
    const fire = () => {
      clearTimeout(timer);
      callback(...args);
    };
    const timer = real.setTimeout(fire, delayMs);
    timers.set(timer, { fire, due: performance.now() + delayMs });
    return timer;
  };
  globalThis.clearTimeout = (timer) => {
    timers.delete(timer);
    real.clearTimeout(timer);
  };
  // The simulator listens by these.
  Object.assign(unfakeable, { setRealTimeout: setTimeout, clearRealTimeout: clearTimeout });
  afterTest(() => {
    Object.assign(unfakeable, { setRealTimeout: real.setTimeout, clearRealTimeout: real.clearTimeout });
    Object.assign(globalThis, { setTimeout: real.setTimeout, clearTimeout: real.clearTimeout });
    Date.now = real.date;
    delete performance.now;
  });

  return {
    /** Leaves the timers that are already set to real time. */
    forgetTimers: () => timers.clear(),
    /** As when the thread is blocked: no timer has had its turn yet. */
    block: (ms) => void (skippedMs += ms),
    pass(ms) {
      skippedMs += ms;
      for (const { fire, due } of timers.values()) if (due <= performance.now()) fire();
    },
    /** Between hops, only the date matters. */
    idle: (ms) => void (idleMs += ms),
  };
}
