import { latest } from '../base/clock.js';
import { notice } from '../base/errors.js';
import { handOver } from '../base/out.js';
import { sleep } from '../base/timers.js';
import { lazy } from '../lazy.js';
import { Backlog } from './backlog.js';
import { Backoff } from './backoff.js';
import { type Channel, Ended, Refused } from './channel.js';
import { life, type Pending, pending, watchExit } from './lifecycle.js';
import { count, failureOf, type Policy, Reporter } from './policy.js';
import type { Triage } from './triage.js';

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

/** The longest pauses between tries, in milliseconds. */
const PAUSE = { slow: 50, failing: 100, remote: 1000, closing: 200 };

export const State = {
  /** Each line must ask to be admitted. The backlog is empty, or waits for a slow or failing destination. */
  Open: 0,
  /** Lines gather for the end of the turn, and none has been dropped. The sink may add to them unasked. */
  Batching: 1,
  /** The channel is being written to, so a line that comes now was logged by the destination. */
  Writing: 2,
  /** The destination is closed or gone, and lines are only counted. */
  Ended: 3,
} as const;

/** Gets the backlog to the channel: it waits, retries and gives up, and accounts for every line. */
export class Courier implements Pending {
  state: number = State.Open;
  readonly backlog = new Backlog();
  private readonly backoff = new Backoff(() => this.push());
  private readonly reporter = new Reporter();
  /** That of the latest line, for the work that no call has asked for. */
  private policy: Policy | undefined = undefined;
  private failure: Error | undefined = undefined;
  /** The latest refusal, for `close()` to hear of. */
  private refusal: Error | undefined = undefined;
  private triage: Triage | undefined = undefined;
  private settling: Promise<void> | undefined = undefined;
  private written = 0;
  private dropped = 0;
  /** Drops that the log has not been told of. */
  private unannounced = 0;
  /** While writing: the value of `written` at which the lines that it began with are done. */
  private writingTo = 0;

  constructor(readonly channel: Channel) {
    channel.wake = this.backoff.retry;
    channel.complain = (error) => this.reporter.complain(error, this.policy?.onError);
    watchExit();
  }

  /** Whether to try the destination now. The clock has just been read. */
  get ready(): boolean {
    return !this.backoff.pausing;
  }

  /** Leaves the backlog for `endBatch`, or for the end of the process if that comes first. */
  batch(): void {
    if (this.state === State.Open && this.unannounced === 0) this.state = State.Batching;
    pending.add(this);
  }

  endBatch(): void {
    if (this.state === State.Batching) this.state = State.Open;
    if (!this.backoff.active) this.push();
  }

  /** Makes room for a line, or counts it as dropped. */
  admit(size: number, policy: Policy): boolean {
    const { backlog, channel } = this;
    const { second } = latest;
    if (this.state === State.Writing && channel.isEcho?.()) return false;
    this.policy = policy;
    // A destination may log while it writes, but not in answer to its own logging.
    if (this.ended || (this.state === State.Writing && this.written >= this.writingTo)) {
      this.dropped++;
      return false;
    }
    // Once lines are being dropped, half must drain first, so that one notice covers one gap.
    const room = Math.max((this.unannounced > 0 ? policy.maxBuffer / 2 : policy.maxBuffer) - size, 0);
    // A dated file must get a second's lines before it learns of the next.
    const due = backlog.second !== second || backlog.size > room;
    if (due && backlog.size > 0 && this.ready) this.push();
    backlog.second = second;

    const blocks = policy.overflow === 'block' && !channel.asynchronous;
    if (backlog.size > room && blocks && !this.failure) this.wait(room, Number.POSITIVE_INFINITY);
    if (backlog.size + (blocks ? 0 : (channel.held?.() ?? 0)) <= room && !this.ended) {
      this.announce();
      return true;
    }
    this.dropped++;
    if (this.ended) return false;
    this.unannounced++;
    if (this.state === State.Batching) this.state = State.Open;
    if (this.failure) this.report(this.failure, policy);
    else if (channel.asynchronous)
      this.reporter.notice(`${channel.name} is not keeping up; lines are being dropped`);
    return false;
  }

  private announce(): void {
    if (this.unannounced === 0 || !this.policy) return;
    const dropped = this.unannounced;
    this.unannounced = 0;
    const note = this.policy.note(`logfast: dropped ${count(dropped)}`);
    this.backlog.push(note, note.length);
  }

  /** Writes what the destination takes now, and arranges to come back for the rest. Never throws. */
  push(): void {
    const { backlog } = this;
    if (this.state >= State.Writing) return;
    this.writingTo = this.written + Math.max(backlog.lines, 1);
    this.state = State.Writing;
    try {
      this.drain();
    } catch (thrown) {
      this.fail(thrown);
    } finally {
      // Even `fail` can throw, when the caller has used up the stack.
      if (this.state === State.Writing) this.state = State.Open;
    }
    if (backlog.size > 0) this.retryLater();
    else this.rest();
  }

  /** Writes the backlog before it returns, if the destination and `overflow` allow. */
  insist(policy: Policy): void {
    this.wait(0, policy.overflow === 'block' ? Number.POSITIVE_INFINITY : 0);
    if (this.failure) this.report(this.failure, policy);
  }

  private get ended(): boolean {
    return this.state === State.Ended;
  }

  private drain(): void {
    const { backlog } = this;
    handOver();
    if (backlog.size === 0 && !this.channel.held?.()) this.announce();
    while (backlog.size > 0) {
      try {
        const taken = this.triage ? this.triage.write() : this.channel.write(backlog, this.policy as Policy);
        if (taken > 0 || !this.channel.asynchronous) this.failure = undefined;
        if (taken === 0) return;
        this.written += backlog.consume(taken);
      } catch (thrown) {
        if (!(thrown instanceof Refused)) throw thrown;
        this.refuse(thrown);
      }
      this.backoff.progressed();
      if (backlog.size === 0) this.announce();
    }
  }

  private refuse({ size, cause }: Refused): void {
    const lines = this.backlog.consume(size);
    this.dropped += lines;
    this.failure = undefined;
    this.refusal = failureOf(`dropped ${count(lines)} that ${this.channel.name} refuses`, cause);
    this.reporter.complain(this.refusal, this.policy?.onError);
    this.writingTo -= lines;
  }

  private fail(thrown: unknown): void {
    if (thrown instanceof Ended) {
      this.state = State.Ended;
      this.failure = undefined;
      this.dropped += this.backlog.consume(this.backlog.size);
      return;
    }
    this.failure = failureOf(`cannot write to ${this.channel.name}`, thrown);
    this.reporter.notice(`${this.failure.message}; holding lines and retrying`);
    try {
      if (this.channel.picky)
        this.triage ??= new (lazy.triage().Triage)(this.channel, this.backlog, () => this.policy as Policy);
    } catch {
      // With no descriptor left, it cannot be loaded. The next failure tries again.
    }
  }

  private report(error: Error, { onError }: Policy): void {
    this.reporter.report(error, onError ?? (this.channel.asynchronous ? 'warn' : 'throw'));
  }

  retryLater(): void {
    const { asynchronous, hurried } = this.channel;
    const failing = !asynchronous ? PAUSE.failing : hurried ? PAUSE.closing : PAUSE.remote;
    this.backoff.pause(this.failure ? failing : PAUSE.slow);
    pending.add(this);
  }

  /**
   * A connection stays pending, because it has to be shut down in good order or the far end may discard what it
   * has not read. So does whatever will be closed, since leaving and joining on every turn would cost.
   */
  private rest(): void {
    const { asynchronous, close, eager } = this.channel;
    this.reporter.recovered();
    this.backoff.stop();
    this.triage = undefined;
    if (asynchronous && close) pending.add(this);
    else if (asynchronous || eager || this.ended) pending.delete(this);
  }

  /** Blocks until at most `size` bytes wait, the destination fails, or `patience` passes with no progress. */
  private wait(size: number, patience: number): void {
    if (this.state === State.Writing) return;
    let left = Number.POSITIVE_INFINITY;
    let since = 0;
    for (;;) {
      this.push();
      if (this.backlog.size <= size || this.failure || this.channel.asynchronous) return;
      if (this.backlog.size < left) since = latest.steady;
      left = this.backlog.size;
      const idle = latest.steady - since;
      if (idle >= patience) return;
      // Naps grow with the reader's silence, so they never cost a fast reader much.
      sleep(Math.min(Math.max(idle / 4, 0.01), PAUSE.slow));
    }
  }

  /** Waits for the backlog to go, and does not take a bad line for a failing destination. */
  private conclude({ timeout }: Policy): void {
    this.wait(0, timeout);
    if (!this.triage || this.channel.asynchronous) return;
    this.triage.hurry();
    this.wait(0, timeout);
  }

  /** Why lines are still waiting. */
  private trouble(policy: Policy): Error {
    return this.failure ?? new Error(`logfast: ${this.channel.name} took nothing for ${policy.timeout} ms`);
  }

  /** Writes everything that can be waited for, and reports a failure at once. */
  flush(policy: Policy): void {
    this.conclude(policy);
    if (this.backlog.size === 0 || this.channel.asynchronous || this.state === State.Writing) return;
    const error = this.trouble(policy);
    this.reporter.notice(error.message);
    this.report(error, policy);
  }

  reopen(): void {
    this.push();
    this.channel.reopen?.(this.backlog);
  }

  finish(): void {
    const policy = this.policy;
    if (!policy || this.ended || (life.ending && !life.exiting)) return;
    this.conclude(policy);
    if (!life.exiting || this.backlog.size === 0 || this.state === State.Writing) return;
    const cutOff = new Error(`logfast: the process exited before ${this.channel.name} confirmed delivery`);
    this.giveUp(this.channel.asynchronous ? (this.failure ?? cutOff) : this.trouble(policy));
    // Later exit handlers must not each wait out the timeout again.
    this.state = State.Ended;
  }

  private giveUp(error: Error): void {
    const verb = this.channel.inDoubt ? 'may have lost' : 'lost';
    this.channel.abort?.();
    const lost = this.backlog.consume(this.backlog.size);
    notice(`${error.message}; ${verb} ${count(lost + this.unannounced)}`);
    this.dropped += lost;
    this.unannounced = 0;
    this.failure = undefined;
    this.rest();
  }

  async settle(ending: boolean): Promise<void> {
    if (!this.channel.asynchronous || !this.policy) return;
    const policy = this.policy;
    const spent = ending ? (this.channel.spent ?? 0) : 0;
    await this.deliver(policy, policy.timeout - spent)?.catch(() => {});
  }

  /** Those who ask while a delivery is under way share it. */
  private deliver(policy: Policy, time: number): Promise<void> | undefined {
    this.refusal = undefined;
    this.settling ??= this.channel.settle?.(this.backlog, time).then(() => {
      const error = this.backlog.size > 0 ? this.trouble(policy) : undefined;
      this.settling = undefined;
      if (error) this.giveUp(error);
      pending.delete(this);
      if (error) this.report(error, policy);
      else if (this.refusal && policy.onError === 'throw') throw this.refusal;
    });
    return this.settling;
  }

  /**
   * Delivers the backlog for an output that is leaving. The `last` one closes the channel, and
   * gives up on what is left. All of this happens before the call returns, where it can.
   */
  async leave(policy: Policy, last: boolean): Promise<void> {
    if (this.channel.asynchronous) return this.deliver(policy, policy.timeout);
    try {
      this.flush(policy);
    } finally {
      if (last) await this.end(policy);
    }
  }

  private end(policy: Policy): void | Promise<void> {
    if (this.backlog.size > 0) this.giveUp(this.trouble(policy));
    this.state = State.Ended;
    pending.delete(this);
    return this.channel.close?.();
  }

  stats(): OutputStats {
    const { transport } = this.channel;
    return { written: this.written, dropped: this.dropped, buffered: this.backlog.size, transport };
  }
}
