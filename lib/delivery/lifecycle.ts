// Delivers the lines that are still waiting when the program ends.

import { addExitHooks, setBackgroundTimeout } from '../runtime/index.js';

/** Something that holds lines which the end of the process would lose. */
export interface Pending {
  /** Writes what can be written without the event loop. Never throws. */
  deliverNow(): void;
  /** Delivers the rest, within its own timeout. `isIdle` is true if the program has nothing else to do. */
  deliverLater?(isIdle: boolean): Promise<void>;
}

/** All that hold lines. A member takes itself out when it has nothing left, so that it can be garbage-collected. */
export const pending = new Set<Pending>();

/** How near the program is to its end. */
export const shutdown = {
  /** The event loop has run dry. Giving it work now would make `beforeExit` fire again. */
  idle: false,
  /** The event loop will not turn again, so nothing may be put off. */
  exiting: false,
  /** A signal of `flushOn` is being handled, and the program's own handler may end the process at any moment. */
  signalled: false,
};

/** What a log call needs of a sender to wait for it. */
export interface Blockable {
  readonly backlog: { readonly size: number };
  readonly policy: { readonly timeout: number };
  readonly hasStalled: boolean;
  sendBlocking(size: number, patience: number): void;
}

/** How a log call waits for a slow destination. flush-on.ts replaces `until`, because a blocked thread sees no signal. */
export const blocking = {
  /** Blocks until at most `size` bytes wait, or the destination fails. After `'interrupted'`, the line is accepted all the same. */
  until(sender: Blockable, size: number): 'interrupted' | undefined {
    return void sender.sendBlocking(size, Number.POSITIVE_INFINITY);
  },
};

let isWatching = false;

/** Installs the exit hooks, once for all loggers. */
export function watchExit(): void {
  if (isWatching) return;
  isWatching = true;
  addExitHooks({
    idle() {
      shutdown.idle = true;
      // This is a timer, because under Bun even an unreferenced immediate makes `beforeExit` fire again.
      setBackgroundTimeout(0, () => {
        shutdown.idle = false;
      });
      void deliverAll(true);
    },
    crashing: deliverAllNow,
    exiting() {
      shutdown.exiting = true;
      deliverAllNow();
    },
  });
}

/** Writes whatever any logger can write without the event loop. */
export function deliverAllNow(): void {
  for (const member of [...pending]) member.deliverNow();
}

/** Delivers everything that any logger still holds. */
export async function deliverAll(isIdle: boolean): Promise<void> {
  deliverAllNow();
  await Promise.all([...pending].map((member) => member.deliverLater?.(isIdle)));
}
