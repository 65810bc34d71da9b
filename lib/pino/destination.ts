import { EventEmitter } from 'node:events';
import { latest, readClock } from '../base/clock.js';
import { messageOf } from '../base/errors.js';
import { DEBUG } from '../base/levels.js';
import type { Backlog } from '../delivery/backlog.js';
import { Ended } from '../delivery/channel.js';
import { type Policy, Reporter } from '../delivery/policy.js';
import { Sink } from '../delivery/sink.js';
import { StreamChannel } from '../destinations/stream.js';
import { DEFAULT_TIMEOUT, SCHEMA } from '../options/schema.js';
import { checkOptions } from '../options/settings.js';
import { Outputs } from '../outputs/outputs.js';
import type { DestinationStream } from './types.js';

/** A stream that sets this is told the parts of each line, in its `last…` properties, before `write`. */
export const METADATA = Symbol.for('pino.metadata');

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
}

/** A stream, with what pino's conventions allow it to have. */
interface Stream extends DestinationStream {
  [METADATA]?: boolean;
  flush?(callback: (error?: Error) => void): void;
  flushSync?(): void;
  end?(): void;
}

/** Where a pino logger's lines go. Nothing here throws for a failed write. */
export interface Outlet {
  readonly stream: Stream;
  sink: Sink;
  readonly policy: Policy;
}

const LENIENT: Policy = {
  sync: false,
  maxBuffer: SCHEMA.maxBuffer.fallback,
  overflow: 'block',
  onError: 'warn',
  timeout: DEFAULT_TIMEOUT,
  note: (text) => Buffer.from(`${JSON.stringify({ level: 40, time: Date.now(), msg: text })}\n`),
};

/** Offers each line once, as pino does, so that one which the stream rejects does not hold up the rest. */
class OnceChannel extends StreamChannel {
  readonly #reporter = new Reporter();

  override write(backlog: Backlog): number {
    const size = backlog.lengthOf(0);
    try {
      super.write(backlog);
      this.#reporter.recovered();
    } catch (error) {
      if (!(error instanceof Ended)) this.#reporter.notice(`the stream refused a line: ${messageOf(error)}`);
    }
    return size;
  }
}

export function outletOf(stream: DestinationStream): Outlet {
  return stream instanceof Destination
    ? stream.outlet
    : { stream, sink: new Sink(new OnceChannel(stream)), policy: LENIENT };
}

export function writeLine({ sink, policy }: Outlet, line: string, rank: number): void {
  readClock(latest);
  if (!line) return;
  const bytes = Buffer.from(line);
  sink.write(bytes, bytes.length, rank, policy);
}

/** A file or a descriptor with logfast's delivery. It emits `ready`, `error`, `finish` and `close`. */
export class Destination extends EventEmitter {
  /** @internal */
  readonly outlet: Outlet;
  readonly #options: DestinationOptions;
  #outputs: Outputs;

  constructor(options: DestinationOptions) {
    super();
    const { dest, fd, sync, maxLength } = options;
    this.#options = options;
    this.#outputs = this.#open(fd ?? dest ?? 1, undefined);
    const onError = (error: Error): void =>
      void (this.listenerCount('error') > 0 && this.emit('error', error));
    const bound = maxLength ? ({ maxBuffer: maxLength, overflow: 'drop' } as const) : {};
    this.outlet = {
      stream: this,
      sink: this.#outputs.all[0].sink,
      policy: { ...LENIENT, ...bound, sync: sync === true, onError },
    };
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
    writeLine(this.outlet, String(line), DEBUG);
    return true;
  }

  /** Writes the buffered lines, then calls back with the error if that failed. */
  flush(callback?: (error?: Error) => void): void {
    const { sink, policy } = this.outlet;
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
      this.outlet.sink.courier.reopen();
      process.nextTick(() => this.emit('ready'));
      return;
    }
    this.#outputs = this.#open(file, this.#outputs);
    this.outlet.sink = this.#outputs.all[0].sink;
  }

  /** Writes the buffered lines and closes the file. */
  end(): void {
    void this.#outputs.close().then(() => {
      this.emit('finish');
      this.emit('close');
    });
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
