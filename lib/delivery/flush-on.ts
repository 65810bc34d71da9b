// The `flushOn` option: a signal flushes every logger, and then has the effect that it would have had.
// A signal with a listener acts only when the event loop turns, so this file also makes sure that the loop does turn.

import { constants } from 'node:os';
import { isWindows, setImmediate } from '../runtime/index.js';
import { type Blockable, blocking, deliverAll, deliverAllNow, shutdown } from './lifecycle.js';
import { Shared } from './shared.js';
import { exists, type Undo } from './signals.js';

/** The signals that do not end a process. */
const HARMLESS = /^SIG(CHLD|CONT|INFO|TSTP|TTIN|TTOU|URG|WINCH)$/;
/** The most bytes past `maxBuffer` that are accepted so that the event loop can turn. After that, a log call blocks regardless. */
const MAX_OVERSHOOT = 64 * 2 ** 20;

const flushers = new Shared<Undo>();
let signalsInUse = 0;
let isSetUp = false;

export function flushOnSignal(signal: NodeJS.Signals): Undo {
  if (!exists(signal)) return () => {};
  if (!isSetUp) {
    turnBeforeExit();
    turnWhileBlocked();
  }
  isSetUp = true;
  const { value: stop, release } = flushers.acquire(signal, () => listenFor(signal));
  return () => {
    if (release()) stop();
  };
}

function listenFor(signal: NodeJS.Signals): Undo {
  let isWanted = true;
  // The listener goes first and removes itself, because some handlers exit only if they are the sole listener.
  const listen = (): void => {
    if (isWanted) process.prependOnceListener(signal, listener);
  };
  const resume = (): void => {
    shutdown.signalled = false;
    listen();
  };
  const listener = (): void => {
    shutdown.signalled = true;
    deliverAllNow();
    if (process.listenerCount(signal) > 0) setImmediate(resume);
    else
      void deliverAll(false).then(() => {
        raise(signal);
        setImmediate(resume);
      });
  };
  listen();
  signalsInUse++;
  return () => {
    isWanted = false;
    signalsInUse--;
    process.off(signal, listener);
  };
}

/** Lets `signal` have its default effect. If that is the end of the process, it counts as an exit for the loggers. */
function raise(signal: NodeJS.Signals): void {
  const isFatal = !HARMLESS.test(signal) && process.listenerCount(signal) === 0;
  shutdown.exiting = isFatal;
  deliverAllNow();
  // Windows can send only SIGINT and SIGTERM, which both end the process at once.
  process.kill(process.pid, isWindows ? 'SIGTERM' : signal);
  // The kernel gives process 1 of a container no signal for which it has no handler.
  if (isFatal && process.pid === 1) process.exit(128 + constants.signals[signal]);
  shutdown.exiting = false;
}

/**
 * Node ends without looking for a signal that came during its last task. So each `beforeExit` is put off by one turn of
 * the event loop. A listener could give the loop that turn too, but the program would then get the event twice.
 */
function turnBeforeExit(): void {
  const { emit } = process;
  let hasTurned = false;
  let isWrapped = false;
  /** Gives the loop one more turn, unless it has just had that. Returns true if it does. */
  const turn = (): boolean => {
    hasTurned = !hasTurned && signalsInUse > 0;
    if (hasTurned) setImmediate(() => {});
    return hasTurned;
  };
  process.emit = function (this: unknown, ...args: unknown[]): boolean {
    // Node gives the event its exit code. One that the program emits by itself is left alone.
    if (args[0] === 'beforeExit') isWrapped = true;
    if (args[0] === 'beforeExit' && typeof args[1] === 'number' && turn()) return false;
    return Reflect.apply(emit, this, args);
  } as typeof emit;
  // A package such as signal-exit may put back the `emit` that it found earlier. The event must then come twice.
  process.prependListener('beforeExit', () => {
    if (!isWrapped) turn();
    isWrapped = false;
  });
}

/** Has a log call that a stalled destination blocks return after each `timeout`, and not block again until the event loop has turned. */
function turnWhileBlocked(): void {
  const { until } = blocking;
  const interrupted = new WeakSet<Blockable>();
  blocking.until = (sender, size) => {
    if (signalsInUse === 0 || sender.backlog.size > size + MAX_OVERSHOOT) return until(sender, size);
    const isInterrupted = interrupted.has(sender) && sender.hasStalled;
    if (!isInterrupted) sender.sendBlocking(size, sender.policy.timeout);
    if (!sender.hasStalled || sender.backlog.size <= size) return undefined;
    // Only the second immediate is sure to come after the loop has looked for signals.
    if (!isInterrupted) setImmediate(() => setImmediate(() => interrupted.delete(sender)));
    interrupted.add(sender);
    return 'interrupted';
  };
}
