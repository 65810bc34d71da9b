import { EventEmitter } from 'node:events';
import { notice } from '../base/errors.js';
import { DEBUG } from '../base/levels.js';
import { type Channel, Refused } from '../delivery/channel.js';
import { State } from '../delivery/courier.js';
import { Sink } from '../delivery/sink.js';
import { checkOptions } from '../options/settings.js';
import { Outputs } from '../outputs/outputs.js';
import { LENIENT, OUTLET, type Outlet, type Tap, writeLine } from './outlet.js';

/** The options of `pino.destination`. Buffer sizes are accepted and ignored: batching is automatic. */
export interface DestinationOptions {
  /** A path or a file descriptor. Default 1. */
  dest?: string | number;
  fd?: string | number;
  /** True never batches. */
  sync?: boolean;
  /** False empties the file first. */
  append?: boolean;
  mode?: string | number;
  /** The most bytes that may wait; lines past it are dropped. */
  maxLength?: number;
  mkdir?: boolean;
  minLength?: number;
  maxWrite?: number;
  periodicFlush?: number;
  retryEAGAIN?: (error: Error, writing: number, waiting: number) => boolean;
  /** Not supported. A notice says so. */
  fsync?: boolean;
}

const refusing = ({ name, transport }: Channel): Channel => ({
  name,
  transport,
  write({ size }): never {
    throw new Refused(size, new Error('it has been ended'));
  },
  eager: true,
});

/** A file or a descriptor with logfast's delivery. It emits `ready`, `error`, `finish` and `close`. */
export class Destination extends EventEmitter {
  /** @internal */
  readonly [OUTLET]: Outlet;
  readonly #tap: Tap;
  readonly #options: DestinationOptions;
  #outputs: Outputs;

  constructor(options: DestinationOptions) {
    super();
    const { dest, fd, sync, maxLength } = options;
    if (options.fsync)
      notice('fsync is not supported: lines reach the system, which decides when they reach the disk');
    this.#options = options;
    this.#outputs = this.#open(fd ?? dest ?? 1, undefined);
    const onError = (error: Error): void =>
      void (this.listenerCount('error') > 0 && this.emit('error', error));
    const bound = maxLength ? ({ maxBuffer: maxLength, overflow: 'drop' } as const) : {};
    this.#tap = {
      sink: this.#outputs.all[0].sink,
      policy: { ...LENIENT, ...bound, sync: sync === true, onError },
    };
    this[OUTLET] = { stream: this, tap: this.#tap };
  }

  #open(target: string | number, previous: Outputs | undefined): Outputs {
    const { append, mode = 0o666 } = this.#options;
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
        type: 'fh' in where ? 'fh' : 'file',
        format: 'json',
        color: false,
        onError: 'warn',
      }),
      previous,
    );
    process.nextTick(() => this.emit('ready'));
    return outputs;
  }

  /** Writes text as it is. */
  write(line: string): boolean {
    writeLine(this[OUTLET], String(line), DEBUG);
    return true;
  }

  /** Writes the buffered lines, then calls back with the error if that failed. */
  flush(callback?: (error?: Error) => void): void {
    const { sink, policy } = this.#tap;
    let failure: Error | undefined;
    sink.courier.flush({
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

  /** Opens the file anew, or moves on to `file`. */
  reopen(file?: string): void {
    if (file === undefined) {
      this.#tap.sink.courier.reopen();
      process.nextTick(() => this.emit('ready'));
      return;
    }
    this.#outputs = this.#open(file, this.#outputs);
    this.#tap.sink = this.#outputs.all[0].sink;
  }

  /** Writes the buffered lines and closes the file. */
  end(): void {
    void this.#outputs.close().then(() => {
      this.emit('finish');
      this.emit('close');
    });
    // A pino logger has no `stats()`, in which later lines would show as dropped.
    if (this.#tap.sink.courier.state === State.Ended)
      this.#tap.sink = new Sink(refusing(this.#tap.sink.channel));
  }

  /** The same as `end()`: lines are not thrown away. */
  destroy(): void {
    this.end();
  }
}

/** A destination for a path, a file descriptor or options. By default, standard output. */
export function destination(target: string | number | DestinationOptions = 1): Destination {
  return new Destination(typeof target === 'object' ? target : { dest: target });
}
