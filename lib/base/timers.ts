import timers from 'node:timers';

/** The timers as they were at load, so that faking or deleting them later does not stop delivery. */
export const { setImmediate, setTimeout, clearTimeout } = timers;

let cell: Int32Array | undefined;

/** Blocks the thread. */
export function sleep(ms: number): void {
  cell ??= new Int32Array(new SharedArrayBuffer(4));
  Atomics.wait(cell, 0, 0, ms);
}

/** Runs `task` after `ms`, unless the process has nothing else to do and ends first. */
export function later(ms: number, task: () => void): NodeJS.Timeout {
  return setTimeout(task, ms).unref();
}

/** Waits for `work` for at most `ms`, keeping the process alive meanwhile. */
export function within(ms: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    const done = (): void => {
      clearTimeout(timer);
      resolve();
    };
    work.then(done, done);
  });
}
