// The main thread's side of a transport that runs in a worker: it sends the lines, follows the worker's progress, and
// closes the transport when the process exits.

import type { EventEmitter } from 'node:events';
import type { WorkerOptions } from 'node:worker_threads';
import { messageOf, notice } from '../../base/errors.js';
import type { Backlog } from '../../delivery/backlog.js';
import { type Destination, Refused } from '../../delivery/destination.js';
import { type Pending, pending, shutdown } from '../../delivery/lifecycle.js';
import type { Policy } from '../../delivery/policy.js';
import { Queue } from '../../delivery/queue.js';
import { isUtf8Continuation } from '../../encode/cut.js';
import { onDenoEvent, sleep, waitAtMost } from '../../runtime/index.js';
import { Cell, newCells, reasonOf, type Step, type WorkerData } from './progress.js';

/** The members of thread-stream's class that are used here. */
export interface ThreadStream extends EventEmitter {
  readonly ready: boolean;
  readonly writable: boolean;
  readonly writableErrored: Error | null;
  write(bytes: Uint8Array): boolean;
  flush(callback: (error?: Error) => void): void;
  end(): void;
  ref(): void;
  unref(): void;
}

/** The files that a worker needs. They cannot be part of a bundle. */
export interface WorkerFiles {
  readonly ThreadStream: new (options: object) => ThreadStream;
  readonly filename: string;
}

export type ThreadOptions = WorkerOptions & { autoEnd?: boolean };

/**
 * The size of thread-stream's shared ring buffer. A write that runs over the end of the buffer blocks until the
 * worker has taken all of it. `Thread.write` mirrors the position in the buffer, which is not public, so package.json
 * pins the exact version of thread-stream.
 */
const RING_BYTES = 4 * 1024 * 1024;

/** The milliseconds between two checks of the worker's progress while a caller is blocked. */
const POLL_INTERVAL = 0.1;

/** The threads that are to be ended when the process exits. */
const threadsToEnd = new Set<Thread>();

function endAll(): void {
  for (const thread of threadsToEnd) thread.end();
}

/** Makes `endAll` the last `exit` listener, so that the program's own exit handlers can still log. */
function endAtExit(): void {
  if (process.listeners('exit').at(-1) !== endAll) process.off('exit', endAll).on('exit', endAll);
}

/**
 * The destination for a transport in a worker. thread-stream would buffer without limit, so it is given only what its
 * ring buffer has room for. The rest waits in the backlog, like the lines of any slow destination.
 */
export class Thread implements Destination, Pending {
  readonly name: string;
  readonly transport = 'worker';
  readonly queue = new Queue(this);
  readonly stream: ThreadStream;
  readonly #cells = newCells();
  /**
   * The bytes of whole characters sent to the worker. The count wraps at 32 bits, like the shared cells that it is
   * compared with.
   */
  #sentBytes = 0;
  /** The bytes sent so far of a character that the end of the ring buffer has split. */
  #splitBytes = 0;
  /** How many bytes the transport had taken when it last made progress, and when that was. */
  #progress = { taken: 0, at: 0 };
  #ringPosition = 0;
  #failure: unknown;

  constructor(
    { ThreadStream, filename }: WorkerFiles,
    steps: readonly Step[],
    { autoEnd, ...options }: ThreadOptions,
    readonly policy: Policy,
  ) {
    this.name = `the transport ${steps.map(({ target }) => target).join(' | ')}`;
    const workerData: WorkerData = { steps, logfastCells: this.#cells, pinoWillSendConfig: true };
    // A worker inherits the flags of the process, but `--input-type` is only for a script that is not in a file.
    const hasInputType = process.execArgv.some((flag) => flag.startsWith('--input-type'));
    const workerOpts = { ...(hasInputType && { execArgv: [] }), ...options };
    this.stream = new ThreadStream({ filename, workerData, workerOpts, sync: true, bufferSize: RING_BYTES })
      .once('ready', () => {
        this.stream.unref();
        this.queue.send();
        endAtExit();
      })
      .on('error', (error) => {
        this.#failure ??= error;
      })
      .once('close', () => threadsToEnd.delete(this));
    if (autoEnd !== false) threadsToEnd.add(this);
    onDenoEvent('unload', endAll);
    endAtExit();
  }

  write(backlog: Backlog): number {
    if (this.#hasStopped) throw new Refused(backlog.size, this.#failure ?? reasonOf(this.#cells));
    if (!this.#isBehind(Cell.Taken)) this.#progress = { taken: this.#sentBytes, at: performance.now() };
    else if (this.#ringPosition === 0 && this.#hasTimedOut)
      throw new Error(`it took nothing for ${this.policy.timeout} ms`);
    else if (this.#ringPosition === 0) return 0;
    const size = Math.min(backlog.size, RING_BYTES - this.#ringPosition);
    // The worker holds back a character that the end of the ring buffer has split, so its bytes count towards the next
    // write.
    const bytes = backlog.peek(backlog.size);
    let wholeBytes = size;
    while (wholeBytes > 0 && isUtf8Continuation(bytes[wholeBytes])) wholeBytes--;
    this.#sentBytes = (this.#sentBytes + this.#splitBytes + wholeBytes) | 0;
    this.#splitBytes = size - wholeBytes;
    this.#ringPosition = (this.#ringPosition + size) % RING_BYTES;
    this.stream.write(backlog.peek(size));
    pending.add(this);
    endAtExit();
    return size;
  }

  /** Blocks until the transport has taken every line, or has made no progress for the length of the timeout. */
  flushSync(): void {
    const { queue } = this;
    for (queue.send(); this.#isBehind(Cell.Taken) && !this.#hasTimedOut; queue.send()) sleep(POLL_INTERVAL);
    queue.flush(this.policy);
  }

  async flush(): Promise<void> {
    await this.#drain();
    if (this.#hasStopped && this.#failure === undefined) return;
    await new Promise<void>((resolve, reject) =>
      this.stream.flush((error) => (error ? reject(error) : resolve())),
    );
  }

  /** Blocks until the transport has closed, as in pino. */
  end(): void {
    threadsToEnd.delete(this);
    if (!this.stream.writable) return;
    this.flushSync();
    if (this.#isBehind(Cell.Taken)) notice(`${this.name} did not take its last lines`);
    else if (!this.#hasStopped) this.#close();
    else if (this.#sentBytes !== 0)
      notice(`${this.name} has stopped: ${messageOf(this.#failure ?? reasonOf(this.#cells))}`);
  }

  /**
   * Closes the transport, for which thread-stream allows ten seconds. A failure is read from the stream, because its
   * `error` event is not delivered while the process exits.
   */
  #close(): void {
    this.stream.end();
    const error = this.stream.writableErrored;
    if (error) notice(`${this.name} did not close, and may have lost its last lines: ${error.message}`);
  }

  deliverNow(): void {
    if (shutdown.exiting || !shutdown.idle) this.flushSync();
  }

  /**
   * Waits for the transport while the event loop still runs. What a transport prints with `console` needs this
   * thread's event loop, which no longer turns in an exit handler.
   */
  async deliverLater(): Promise<void> {
    await this.#drain();
    pending.delete(this);
    endAtExit();
  }

  async #drain(): Promise<void> {
    const { queue } = this;
    for (queue.send(); this.#isBehind(Cell.Printed) && !this.#hasTimedOut; queue.send())
      await waitAtMost(1, new Promise(() => {}));
  }

  get #hasStopped(): boolean {
    return Atomics.load(this.#cells, Cell.Stopped) === 1 || !this.stream.writable;
  }

  get #hasTimedOut(): boolean {
    const taken = Atomics.load(this.#cells, Cell.Taken);
    if (taken !== this.#progress.taken) this.#progress = { taken, at: performance.now() };
    return performance.now() - this.#progress.at > this.policy.timeout;
  }

  /** Whether the worker is still running, and its count in `cell` has not reached the bytes that were sent. */
  #isBehind(cell: number): boolean {
    return Atomics.load(this.#cells, cell) !== this.#sentBytes && !this.#hasStopped;
  }
}
