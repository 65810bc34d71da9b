import type { Bytes } from '../base/bytes.js';
import { latest, tick } from '../base/clock.js';
import { codeOf, messageOf, notice } from '../base/errors.js';
import { ERR } from '../base/levels.js';
import { clearTimeout, later, setImmediate, sleep } from '../base/timers.js';
import { Backlog } from './backlog.js';
import { type Channel, Ended } from './channel.js';
import { life, type Pending, pending, watchExit } from './lifecycle.js';
import { count, type Policy, Reporter } from './policy.js';
import { settle } from './settle.js';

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

const BATCH = 128 * 1024;
/** Immediate writes in a burst. One is earned back every millisecond. */
const BURST = 32;
/** The longest pauses between tries, in milliseconds. */
const PAUSE = { slow: 50, failing: 100, remote: 1000, closing: 200 };

/** The buffer of one destination, and all that delivery promises about it. */
export class Sink implements Pending {
  readonly #backlog = new Backlog();
  readonly #reporter = new Reporter();
  #policy: Policy | undefined;
  #written = 0;
  #dropped = 0;
  /** Drops that the log has not been told of. */
  #unannounced = 0;
  #failure: Error | undefined;
  #ended = false;
  /** Whether lines are gathering for the end of the turn, with nothing amiss. */
  #batching = false;
  /** The monotonic time at which the allowance of immediate writes is whole again. */
  #refilledAt = 0.5;
  /** The monotonic time before which a destination that refused is left alone. */
  #retryAt = Number.NEGATIVE_INFINITY;
  #pause = 0;
  #timer: NodeJS.Timeout | undefined;
  #scheduled = false;
  /** While a drain runs: the value of `#written` at which the lines it began with are done. */
  #drainingTo = -1;
  #settling: Promise<void> | undefined;

  constructor(readonly channel: Channel) {
    channel.wake = this.#retry;
    watchExit();
  }

  /**
   * The backlog's own buffer, for the next line to be encoded into, if that line will only be
   * batched: the allowance is spent and nothing is amiss. `commit` must follow. The clock has just been read.
   */
  lend(rank: number, policy: Policy): Bytes | undefined {
    const backlog = this.#backlog;
    if (this.#batching === false || rank <= ERR || policy.sync === true) return undefined;
    if (this.#refilledAt - latest.steady < BURST || backlog.second !== latest.second) return undefined;
    return backlog.lend();
  }

  /** Accepts the line that has been encoded into `out`. */
  commit(out: Bytes, rank: number, policy: Policy): void {
    const refused = this.#backlog.commit(out, Math.min(BATCH, policy.maxBuffer));
    if (refused !== undefined) this.write(refused, rank, policy);
  }

  /** Accepts a line, which it copies. The clock has just been read. */
  write(line: Uint8Array, rank: number, policy: Policy): void {
    this.#backlog.recall();
    if (!this.#admit(line.length, policy)) return;
    this.#backlog.push(line);
    const urgent = policy.sync || life.exiting || life.ending || rank <= ERR || this.channel.eager === true;
    if (urgent || this.#backlog.size >= BATCH || this.#refilledAt - latest.steady < BURST) this.#send(policy);
    else if (!this.#batching) this.#schedule();
  }

  #send(policy: Policy): void {
    const { steady } = latest;
    if (life.exiting) {
      this.finish();
    } else if (policy.sync && !this.channel.asynchronous) {
      this.#wait(0, policy.overflow === 'block' ? Number.POSITIVE_INFINITY : 0);
      if (this.#failure) this.#report(this.#failure, policy);
    } else if (life.ending && this.channel.wakesLoop) {
      this.#retryLater();
    } else if (steady >= this.#retryAt) {
      if (this.#refilledAt - steady < BURST) this.#refilledAt = Math.max(this.#refilledAt, steady) + 1;
      this.push();
    }
  }

  #schedule(): void {
    this.#batching = this.#unannounced === 0 && this.#drainingTo < 0;
    pending.add(this);
    if (!this.#scheduled) setImmediate(this.#endOfTurn);
    this.#scheduled = true;
  }

  readonly #endOfTurn = (): void => {
    this.#scheduled = this.#batching = false;
    if (this.#timer === undefined) this.push();
  };

  /** Makes room for a line, or counts it as dropped. */
  #admit(size: number, policy: Policy): boolean {
    const backlog = this.#backlog;
    const { channel } = this;
    const { second } = latest;
    this.#policy = policy;
    // A destination may log while it writes, but not in answer to its own logging.
    if (this.#ended || (this.#drainingTo >= 0 && this.#written >= this.#drainingTo)) {
      this.#dropped++;
      return false;
    }
    // Once lines are being dropped, half must drain first, so that one notice covers one gap.
    const room = Math.max((this.#unannounced > 0 ? policy.maxBuffer / 2 : policy.maxBuffer) - size, 0);
    // A dated file must get a second's lines before it learns of the next.
    const due = backlog.second !== second || backlog.size > room;
    if (due && backlog.size > 0 && latest.steady >= this.#retryAt) this.push();
    backlog.second = second;

    const blocks = policy.overflow === 'block' && !channel.asynchronous;
    if (backlog.size > room && blocks && !this.#failure) this.#wait(room, Number.POSITIVE_INFINITY);
    if (backlog.size + (blocks ? 0 : (channel.held?.() ?? 0)) <= room && !this.#ended) {
      this.#announce();
      return true;
    }
    this.#dropped++;
    if (this.#ended) return false;
    this.#unannounced++;
    this.#batching = false;
    if (this.#failure) this.#report(this.#failure, policy);
    else if (channel.asynchronous)
      this.#reporter.notice(`${channel.name} is not keeping up; lines are being dropped`);
    return false;
  }

  #announce(): void {
    if (this.#unannounced === 0 || !this.#policy) return;
    const dropped = this.#unannounced;
    this.#unannounced = 0;
    this.#backlog.push(this.#policy.note(`logfast: dropped ${count(dropped)}`));
  }

  /** Writes what the destination takes now, and arranges to come back for the rest. Never throws. */
  push(): void {
    if (this.#drainingTo >= 0) return;
    const backlog = this.#backlog;
    backlog.recall();
    this.#drainingTo = this.#written + Math.max(backlog.lines, 1);
    this.#batching = false;
    try {
      this.#drain();
    } catch (thrown) {
      this.#fail(thrown);
    } finally {
      // Even `#fail` can throw, when the caller has used up the stack.
      this.#drainingTo = -1;
    }
    if (backlog.size > 0) this.#retryLater();
    else this.#rest();
  }

  #drain(): void {
    const backlog = this.#backlog;
    if (backlog.size === 0 && !this.channel.held?.()) this.#announce();
    while (backlog.size > 0) {
      const taken = this.channel.write(backlog);
      if (taken > 0 || !this.channel.asynchronous) this.#failure = undefined;
      if (taken === 0) return;
      this.#written += backlog.consume(taken);
      this.#pause = 0;
      if (backlog.size === 0) this.#announce();
    }
  }

  #fail(thrown: unknown): void {
    if (thrown instanceof Ended) {
      this.#ended = true;
      this.#failure = undefined;
      this.#dropped += this.#backlog.consume(this.#backlog.size);
      return;
    }
    const error = new Error(`logfast: cannot write to ${this.channel.name}: ${messageOf(thrown)}`, {
      cause: thrown,
    });
    this.#failure = Object.assign(error, { code: codeOf(thrown) });
    this.#reporter.notice(`${error.message}; holding lines and retrying`);
  }

  #report(error: Error, { onError }: Policy): void {
    this.#reporter.report(error, onError ?? (this.channel.asynchronous ? 'warn' : 'throw'));
  }

  #retryLater(): void {
    const { asynchronous, hurried } = this.channel;
    const failing = !asynchronous ? PAUSE.failing : hurried ? PAUSE.closing : PAUSE.remote;
    this.#pause = Math.min(this.#pause * 2 || 1, this.#failure ? failing : PAUSE.slow);
    tick();
    this.#retryAt = latest.steady + this.#pause;
    pending.add(this);
    clearTimeout(this.#timer);
    this.#timer = later(this.#pause, this.#retry);
  }

  readonly #retry = (): void => this.push();

  #rest(): void {
    this.#reporter.recovered();
    this.#retryAt = Number.NEGATIVE_INFINITY;
    if (this.#timer) clearTimeout(this.#timer);
    this.#timer = undefined;
    // A connection has to be shut down in good order, or the far end may discard what it has not read.
    if (this.channel.asynchronous && this.channel.close) pending.add(this);
    else pending.delete(this);
  }

  /** Blocks until at most `size` bytes wait, the destination fails, or `patience` passes with no progress. */
  #wait(size: number, patience: number): void {
    if (this.#drainingTo >= 0) return;
    let left = Number.POSITIVE_INFINITY;
    let since = 0;
    for (;;) {
      this.push();
      if (this.#backlog.size <= size || this.#failure || this.channel.asynchronous) return;
      if (this.#backlog.size < left) since = latest.steady;
      left = this.#backlog.size;
      const idle = latest.steady - since;
      if (idle >= patience) return;
      // Naps grow with the reader's silence, so they never cost a fast reader much.
      sleep(Math.min(Math.max(idle / 4, 0.01), PAUSE.slow));
    }
  }

  /** Why lines are still waiting. */
  #trouble(policy: Policy): Error {
    return this.#failure ?? new Error(`logfast: ${this.channel.name} took nothing for ${policy.timeout} ms`);
  }

  /** Writes everything that can be waited for, and reports a failure at once. */
  flush(policy: Policy): void {
    this.#wait(0, policy.timeout);
    if (this.#backlog.size === 0 || this.channel.asynchronous || this.#drainingTo >= 0) return;
    const error = this.#trouble(policy);
    this.#reporter.notice(error.message);
    this.#report(error, policy);
  }

  reopen(): void {
    this.push();
    this.channel.reopen?.(this.#backlog);
  }

  finish(): void {
    const policy = this.#policy;
    if (!policy || this.#ended || (life.ending && !life.exiting)) return;
    this.#wait(0, policy.timeout);
    if (!life.exiting || this.#backlog.size === 0 || this.#drainingTo >= 0) return;
    const cutOff = new Error(`logfast: the process exited before ${this.channel.name} confirmed delivery`);
    this.#giveUp(this.channel.asynchronous ? (this.#failure ?? cutOff) : this.#trouble(policy));
    // Later exit handlers must not each wait out the timeout again.
    this.#ended = true;
  }

  #giveUp(error: Error): void {
    this.channel.abort?.();
    const lost = this.#backlog.consume(this.#backlog.size);
    notice(`${error.message}; lost ${count(lost + this.#unannounced)}`);
    this.#dropped += lost;
    this.#unannounced = 0;
    this.#failure = undefined;
    this.#rest();
  }

  async settle(ending: boolean): Promise<void> {
    if (!this.channel.asynchronous || !this.#policy) return;
    const policy = this.#policy;
    const spent = ending ? (this.channel.spent ?? 0) : 0;
    await this.#deliver(policy, policy.timeout - spent).catch(() => {});
  }

  /** Those who ask while a delivery is under way share it. */
  #deliver(policy: Policy, time: number): Promise<void> {
    this.#settling ??= settle(this.channel, this.#backlog, this.#retry, time).then(() => {
      const error = this.#backlog.size > 0 ? this.#trouble(policy) : undefined;
      this.#settling = undefined;
      if (error) this.#giveUp(error);
      pending.delete(this);
      if (error) this.#report(error, policy);
    });
    return this.#settling;
  }

  /**
   * Delivers the backlog for an output that is leaving. The `last` one closes the channel, and
   * gives up on what is left. All of this happens before the call returns, where it can.
   */
  async leave(policy: Policy, last: boolean): Promise<void> {
    if (this.channel.asynchronous) return this.#deliver(policy, policy.timeout);
    try {
      this.flush(policy);
    } finally {
      if (last) await this.#end(policy);
    }
  }

  #end(policy: Policy): void | Promise<void> {
    if (this.#backlog.size > 0) this.#giveUp(this.#trouble(policy));
    this.#ended = true;
    return this.channel.close?.();
  }

  stats(): OutputStats {
    const { transport } = this.channel;
    return { written: this.#written, dropped: this.#dropped, buffered: this.#backlog.size, transport };
  }
}
