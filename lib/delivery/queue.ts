// The way into one destination. For each line, the queue decides whether there is room for it, and whether to write
// it at once or to batch it. Its sender then does the writing and retrying, and its drainer the flushing and closing.
//
// A quiet program's lines are written at once. For that, the queue has an allowance of immediate writes, which each
// such write uses and time refills. A program that logs faster uses it up, and its lines wait for the end of the turn.
// With a `flushInterval` there is no allowance, and lines wait for a timer instead.

import { clock, LONG_AGO } from '../base/clock.js';
import { ERR } from '../base/levels.js';
import {
  atEndOfTurn,
  clearTimeout,
  hostMayStop,
  isEcho,
  setBackgroundTimeout,
  type Timer,
} from '../runtime/index.js';
import type { Backlog } from './backlog.js';
import type { Destination } from './destination.js';
import { Drainer } from './drainer.js';
import { blocking, shutdown, watchExit } from './lifecycle.js';
import type { Policy } from './policy.js';
import { type Sender, State } from './sender.js';

/** What has become of the lines sent to one destination. */
export interface OutputStats {
  /** Lines that the destination has taken. */
  written: number;
  /** Lines that were given up on. */
  dropped: number;
  /** Bytes that wait to be written. */
  buffered: number;
  /** How the lines travel: `'fd'`, `'file'`, `'stream'`, `'unix-dgram'`, `'relay'`, `'tcp'` and so on. */
  transport: string;
}

/** A batch of this many bytes is written without waiting for the end of the turn. */
const MAX_BATCH_BYTES = 128 * 1024;
/** In a long turn, a batch is written soon after it is this many milliseconds old. */
const MAX_BATCH_AGE = 5;
/** The size of a full allowance of immediate writes. */
const MAX_IMMEDIATE_WRITES = 32;
/** The milliseconds without a batched line that earn one immediate write. */
const REFILL_TIME = 1;

/** Every method that takes a line expects that the clock has just been read. `rank` is the line's level, and lower is more severe. */
export class Queue {
  readonly sender: Readonly<Sender>;
  /** The allowance, as the monotonic time after which an immediate write is allowed. Each write moves it on by `REFILL_TIME`. */
  private immediateAfter = LONG_AGO;
  /** The monotonic time at which the present batch is `MAX_BATCH_AGE` old. */
  private batchOldAt = LONG_AGO;
  private awaitsEndOfTurn = false;
  /** The timer of a `flushInterval`, and the monotonic time at which it is due. That time is long past if no timer is set. */
  private timer: Timer | undefined = undefined;
  private timerDueAt = LONG_AGO;

  constructor(
    readonly destination: Destination,
    private readonly drainer = new Drainer(destination),
  ) {
    this.sender = drainer.sender;
    watchExit();
  }

  private get backlog(): Backlog {
    return this.sender.backlog;
  }

  /** Accepts the line in `out` from `start` up to `end` without copying it, if it only has to join the batch. Returns false if not. */
  adopt(start: number, end: number, rank: number, policy: Policy): boolean {
    return this.joinsBatch(end - start, rank, policy) === true && this.sender.backlog.adopt(start, end);
  }

  /** Accepts a copy of the first `length` bytes of `line`, or counts the line as dropped. It may block or throw, as `policy` says. */
  write(line: Uint8Array, length: number, rank: number, policy: Policy): void {
    if (this.joinsBatch(length, rank, policy)) {
      this.backlog.push(line, length);
    } else if (this.makeRoom(length, policy)) {
      this.sender.add(line, length, rank);
      this.writeOrBatch(rank, policy);
    }
  }

  /** Writes what the destination takes now, without waiting. Never throws. */
  send(): void {
    this.sender.send();
  }

  /** Writes what waits, and then has the destination open anew, if it is one that can. */
  reopen(): void {
    this.send();
    this.destination.reopen?.(this.backlog);
  }

  flush(policy: Policy): void {
    this.drainer.flush(policy);
  }

  close(policy: Policy, isLast: boolean): Promise<void> {
    return this.drainer.close(policy, isLast);
  }

  get hasEnded(): boolean {
    return this.sender.hasEnded;
  }

  stats(): OutputStats {
    const { written, dropped } = this.sender;
    return { written, dropped, buffered: this.backlog.size, transport: this.destination.transport };
  }

  /** The fast path of a busy program: whether a batch is gathering, and a line can join it with nothing else to decide. It also holds back the allowance. */
  private joinsBatch(length: number, rank: number, policy: Policy): boolean {
    const { backlog } = this;
    if (this.sender.state !== State.Batching || rank <= ERR || policy.sync === true) return false;
    if (policy.flushInterval === 0) {
      if (this.awaitsEndOfTurn === false || clock.monotonic > this.immediateAfter) return false;
      this.holdBackAllowance();
    } else if (!this.isTimerDueWithin(policy.flushInterval)) {
      return false;
    }
    const size = backlog.size + length;
    return size < MAX_BATCH_BYTES && size < policy.maxBuffer && backlog.second === clock.second;
  }

  private isTimerDueWithin(ms: number): boolean {
    return clock.monotonic < this.timerDueAt && this.timerDueAt <= clock.monotonic + ms;
  }

  /**
   * Keeps the allowance from refilling while lines are batched, or a busy server would pay for a write every
   * millisecond on top of the one in each turn. Once the batch is old it does refill, and the next write takes the batch along.
   */
  private holdBackAllowance(): void {
    const next = clock.monotonic + REFILL_TIME;
    if (next < this.batchOldAt) this.immediateAfter = next;
  }

  /** Makes room in the backlog for a line of `size` bytes. Returns false if the line is not to be added; a lost line is then counted. */
  private makeRoom(size: number, policy: Policy): boolean {
    const { backlog, sender } = this;
    const { second } = clock;
    // A replaced `process.stdout.write` has fed back the very line that is being written. That is no new line.
    if (sender.state === State.Writing && policy.standard !== undefined && isEcho()) return false;
    if (!sender.admit(policy)) return false;
    // While dropped lines are yet to be announced in the log, half of the backlog must go first, so that there is one gap and not many.
    const largestBacklog = Math.max(
      (sender.unannounced > 0 ? policy.maxBuffer / 2 : policy.maxBuffer) - size,
      0,
    );
    // A batch does not span two seconds, because a dated file chooses its name by `backlog.second`.
    const isDue = backlog.second !== second || backlog.size > largestBacklog;
    if (isDue && backlog.size > 0 && sender.backOff.timeLeft <= 0) sender.send();
    backlog.setSecond(second);

    const mayBlock = policy.overflow === 'block' && !sender.isAsynchronous;
    const blocks = mayBlock && backlog.size > largestBacklog && sender.isWorthWaitingFor;
    if (blocks && blocking.until(sender, largestBacklog) === 'interrupted') return true;
    const waiting = backlog.size + (mayBlock ? 0 : (this.destination.buffered?.(policy) ?? 0));
    if (waiting <= largestBacklog && !sender.hasEnded) return true;
    sender.dropLine(policy);
    return false;
  }

  /** Decides when to write the backlog, to which a line has just been added. */
  private writeOrBatch(rank: number, policy: Policy): void {
    const { sender } = this;
    const hasAllowance = policy.flushInterval === 0 && clock.monotonic > this.immediateAfter;
    const isEnding = shutdown.exiting || shutdown.idle || shutdown.signalled;
    const isUrgent = policy.sync || isEnding || rank <= ERR || this.clearLateTimer();
    const mayBatch = !isUrgent && !hasAllowance && this.backlog.size < MAX_BATCH_BYTES;
    // A destination with a buffer of its own gains nothing from a batch.
    if (mayBatch && this.destination.buffered?.(policy) === undefined) {
      this.batch(policy);
    } else if (shutdown.exiting) {
      this.drainer.deliverNow();
    } else if (policy.sync && !sender.isAsynchronous) {
      if (policy.overflow === 'block') blocking.until(sender, 0);
      else sender.sendBlocking(0, 0);
      if (sender.failure) sender.raise(sender.failure, policy);
    } else {
      if (sender.backOff.timeLeft <= 0) {
        if (hasAllowance) this.useAllowance();
        sender.send();
      }
      if (this.backlog.size > 0 && hostMayStop()) this.awaitEndOfTurn();
    }
  }

  private useAllowance(): void {
    // Time before this earns nothing, or the allowance would have no bound.
    const earliest = clock.monotonic - MAX_IMMEDIATE_WRITES * REFILL_TIME;
    this.immediateAfter = Math.max(this.immediateAfter, earliest) + REFILL_TIME;
  }

  /** Leaves the backlog as a batch, and makes sure that it is written in time for the line that has just been added. */
  private batch({ flushInterval }: Policy): void {
    if (flushInterval === 0) this.awaitEndOfTurn();
    else if (!this.isTimerDueWithin(flushInterval)) this.setTimer(flushInterval);
    this.sender.beginBatch();
  }

  private awaitEndOfTurn(): void {
    if (this.sender.state !== State.Batching || !this.awaitsEndOfTurn)
      this.batchOldAt = clock.monotonic + MAX_BATCH_AGE;
    this.holdBackAllowance();
    if (!this.awaitsEndOfTurn) atEndOfTurn(this.onEndOfTurn);
    this.awaitsEndOfTurn = true;
  }

  private setTimer(ms: number): void {
    clearTimeout(this.timer);
    this.timer = setBackgroundTimeout(ms, this.onTimer);
    this.timerDueAt = clock.monotonic + ms;
  }

  /** Clears a timer that a long turn has kept from running. Returns true if there was one, and so the batch is overdue. */
  private clearLateTimer(): boolean {
    if (this.timer === undefined || clock.monotonic < this.timerDueAt) return false;
    clearTimeout(this.timer);
    this.timer = undefined;
    return true;
  }

  private readonly onEndOfTurn = (): void => {
    this.awaitsEndOfTurn = false;
    this.endBatch();
    if (this.backlog.size > 0 && hostMayStop()) this.drainer.waitForSlowReader();
  };

  private readonly onTimer = (): void => {
    this.timer = undefined;
    this.timerDueAt = LONG_AGO;
    this.endBatch();
  };

  private endBatch(): void {
    const { sender } = this;
    sender.endBatch();
    if (!sender.backOff.willRetry) sender.send();
  }
}

/** One user of a queue, with its policy. A queue has a producer for each output or pino stream that writes to it. */
export class Producer {
  constructor(
    public queue: Queue,
    readonly policy: Policy,
  ) {}

  /** Like `Queue.write`. */
  write(line: Uint8Array, length: number, rank: number): void {
    this.queue.write(line, length, rank, this.policy);
  }

  flush(): void {
    this.queue.flush(this.policy);
  }
}
