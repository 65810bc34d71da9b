// `pino.destination`: a stream that writes to a file or a file descriptor through one of logfast's queues.

import { notice } from '../base/errors.js';
import { INFO } from '../base/levels.js';
import { type Destination as CoreDestination, Refused } from '../delivery/destination.js';
import type { Policy } from '../delivery/policy.js';
import { Producer, Queue } from '../delivery/queue.js';
import { type Duration, duration } from '../options/quantities.js';
import { checkOptions } from '../options/settings.js';
import { Outputs } from '../outputs/outputs.js';
import { nextTick } from '../runtime/index.js';
import { EventEmitter } from './node.js';
import { PINO_POLICY, ROUTER, type Router, writeText } from './stream.js';

/** The options of `pino.destination`. Buffer sizes have no effect of their own, because batching is automatic. */
export interface DestinationOptions {
  /** A path or a file descriptor. Default 1. */
  dest?: string | number;
  /** The same as `dest`, over which it wins. Default none. */
  fd?: string | number;
  /** If true, lines are never batched. Default false. */
  sync?: boolean;
  /** Let lines wait this long, such as `'100ms'`, and not just to the end of the turn. Default 0, which is off. */
  flushInterval?: Duration;
  /** Keep waiting lines in a file that survives the process: `true` for one beside `dest`, or a folder. It needs the package koffi. Default false. */
  spool?: boolean | string;
  /** If false, the file is emptied first. Default true. */
  append?: boolean;
  /** The permissions of a new file, before the umask. Default `0o666`. */
  mode?: string | number;
  /** The most bytes that may wait to be written. Lines beyond this limit are dropped. By default 8 MiB may wait, and then a call blocks. */
  maxLength?: number;
  /** This option is accepted and has no effect, because missing folders are always made. */
  mkdir?: boolean;
  /** With `periodicFlush`, any size above 0 lets lines wait. It has no effect by itself. Default 0. */
  minLength?: number;
  /** This option is accepted and has no effect. */
  maxWrite?: number;
  /** With a `minLength`, this is the `flushInterval` in milliseconds, and `sync` does not apply. Default 0, which is off. */
  periodicFlush?: number;
  /** This option is accepted and has no effect, because a busy destination is always retried. */
  retryEAGAIN?: (error: Error, writing: number, waiting: number) => boolean;
  /** This option is not supported, and setting it prints a notice. */
  fsync?: boolean;
}

/** When lines are written. sonic-boom's `sync` says only how it writes, so with a `minLength` its lines still wait for `periodicFlush`. */
function timingOf(options: DestinationOptions): Pick<Policy, 'sync' | 'flushInterval'> {
  const { sync, flushInterval, minLength, periodicFlush } = options;
  if (flushInterval == null && minLength && periodicFlush)
    return { sync: false, flushInterval: duration(0)(periodicFlush, 'periodicFlush') };
  return { sync: sync === true, flushInterval: duration(0)(flushInterval ?? 0, 'flushInterval') };
}

/** Returns a replacement for a destination that has been ended. It refuses every line, so that the loss is reported. */
const endedDestination = ({ name, transport }: CoreDestination): CoreDestination => ({
  name,
  transport,
  write({ size }): never {
    throw new Refused(size, new Error('it has been ended'));
  },
  buffered: () => 0,
});

/** A file or a descriptor with logfast's delivery. It emits `ready`, `error`, `finish` and `close`. */
export class Destination extends EventEmitter {
  /** @internal */
  readonly [ROUTER]: Router;
  /** The real pino takes its first argument for a stream only if this is true. */
  readonly writable: boolean = true;
  readonly #producer: Producer;
  readonly #options: DestinationOptions;
  #outputs: Outputs;

  /** The same as `pino.destination(options)`. */
  constructor(options: DestinationOptions) {
    super();
    const { dest, fd, maxLength } = options;
    const { sync, flushInterval } = timingOf(options);
    if (options.fsync)
      notice('fsync is not supported: lines reach the system, which decides when they reach the disk');
    this.#options = options;
    this.#outputs = this.#open(fd ?? dest ?? 1, undefined);
    const onError = (error: Error): void =>
      void (this.listenerCount('error') > 0 && this.emit('error', error));
    const bufferLimit = maxLength ? ({ maxBuffer: maxLength, overflow: 'drop' } as const) : {};
    // A spool brings its own default for the interval, or has fallen back to writing at once.
    const { queue, policy: ofOutput } = this.#outputs.all[0].output.producer;
    this.#producer = new Producer(queue, {
      ...PINO_POLICY,
      ...bufferLimit,
      sync: sync || ofOutput.sync,
      flushInterval: options.flushInterval == null ? flushInterval || ofOutput.flushInterval : flushInterval,
      onError,
    });
    const producers = [this.#producer];
    this[ROUTER] = () => producers;
  }

  #open(target: string | number, previous: Outputs | undefined): Outputs {
    const { append, mode = 0o666, spool } = this.#options;
    const where = /^\d+$/.test(String(target))
      ? { fh: target }
      : {
          file: String(target).replaceAll('%', '%%'),
          mode: append === false ? 'truncate' : 'append',
          permissions: mode,
        };
    const outputs = new Outputs(
      checkOptions({
        ...where,
        ...(spool && { spool }),
        type: 'fh' in where ? 'fh' : 'file',
        format: 'json',
        color: false,
        onError: 'warn',
      }),
      previous,
    );
    nextTick(() => this.emit('ready'));
    return outputs;
  }

  /** Writes text as it is. */
  write(line: string): boolean {
    writeText([this.#producer], String(line), INFO);
    return true;
  }

  /** Writes the buffered lines, then calls back with the error if that failed. */
  flush(callback?: (error?: Error) => void): void {
    const { queue, policy } = this.#producer;
    let failure: Error | undefined;
    queue.flush({
      ...policy,
      onError: (error) => {
        failure = error;
      },
    });
    if (callback) callback(failure);
    else if (failure && typeof policy.onError === 'function') policy.onError(failure);
  }

  /** Writes the buffered lines. */
  flushSync(): void {
    this.flush();
  }

  /** Opens the file again, or switches to `file` if one is given. */
  reopen(file?: string): void {
    if (file === undefined) {
      this.#producer.queue.reopen();
      nextTick(() => this.emit('ready'));
      return;
    }
    this.#outputs = this.#open(file, this.#outputs);
    this.#producer.queue = this.#outputs.all[0].queue;
  }

  /** Writes the buffered lines and closes the file. */
  end(): void {
    void this.#outputs.close().then(() => {
      this.emit('finish');
      this.emit('close');
    });
    // Lines that come after the end must be reported, because a pino logger has no `stats()` to show them as dropped.
    const { queue } = this.#producer;
    if (queue.hasEnded) this.#producer.queue = new Queue(endedDestination(queue.destination));
  }

  /** Does what `end()` does, so the buffered lines are written and not thrown away. */
  destroy(): void {
    this.end();
  }
}

/** A destination for a path, a file descriptor or options. By default, standard output. */
export function destination(target: string | number | DestinationOptions = 1): Destination {
  return new Destination(typeof target === 'object' ? target : { dest: target });
}
