import timers from 'node:timers';
import { loadedFaked } from './clock.js';

/** The real timers are kept from load time, so that faking or deleting them later does not stop delivery. */
const kept = loadedFaked
  ? globalThis
  : { setImmediate: timers.setImmediate, setTimeout: timers.setTimeout, clearTimeout: timers.clearTimeout };

export const setImmediate = (task: () => void): NodeJS.Immediate => kept.setImmediate(task);
export const clearTimeout = (timer: NodeJS.Timeout | undefined): void => kept.clearTimeout(timer);

let cell: Int32Array | undefined;

/** Blocks the thread. */
export function sleep(ms: number): void {
  cell ??= new Int32Array(new SharedArrayBuffer(4));
  Atomics.wait(cell, 0, 0, ms);
}

/** Runs `task` after `ms`, unless the process has nothing else to do and ends first. */
export function later(ms: number, task: () => void): NodeJS.Timeout {
  return kept.setTimeout(task, ms).unref();
}

/** Waits for `work` for at most `ms`, keeping the process alive meanwhile. */
export function within(ms: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = kept.setTimeout(resolve, ms);
    const done = (): void => {
      clearTimeout(timer);
      resolve();
    };
    work.then(done, done);
  });
}
