// Empties a queue for someone who will not come back: `flush()`, `close()` and the end of the program. It blocks
// within the timeout. async-drainer.ts adds the waiting that needs the event loop.

import type { AsyncWriter } from './async-writer.js';
import type { Destination } from './destination.js';
import { type Pending, pending, shutdown } from './lifecycle.js';
import type { Policy } from './policy.js';
import { Sender, State } from './sender.js';

export class Drainer implements Pending {
  readonly sender: Readonly<Sender>;
  /** True once the exit has given up on the destination. Later exit handlers that log must not each wait for it again. */
  #isPastExit = false;

  constructor(destination: Destination, asyncWriter?: AsyncWriter) {
    this.sender = new Sender(destination, this, asyncWriter);
  }

  /** Writes the backlog of a synchronous destination, or reports at once why it cannot. An asynchronous one is only set going. */
  flush(policy: Policy): void {
    const { sender } = this;
    sender.sendBlocking(0, policy.timeout);
    if (sender.backlog.size === 0 || sender.isAsynchronous || sender.state === State.Writing) return;
    const error = this.whyWaiting(policy);
    sender.reporter.noticeOnce(error.message);
    sender.raise(error, policy);
  }

  /**
   * Delivers the backlog for an output that stops. If that output `isLast`, the destination is then closed, and what it
   * has not taken is given up. Its lines are written before this method returns.
   */
  async close(policy: Policy, isLast: boolean): Promise<void> {
    const { sender } = this;
    try {
      this.flush(policy);
    } finally {
      if (isLast) {
        if (sender.backlog.size > 0) sender.giveUp(this.whyWaiting(policy));
        sender.end();
        pending.delete(this);
        await sender.destination.close?.();
      }
    }
  }

  /**
   * Blocks until a slow destination has taken the backlog, because the host may stop before the next retry. A destination
   * that takes nothing within the timeout is not waited for again until it has taken a line.
   */
  waitForSlowReader(): void {
    const { sender } = this;
    const { overflow, timeout } = sender.policy;
    if (overflow === 'block' && sender.isWorthWaitingFor && !sender.hasStalled)
      sender.sendBlocking(0, timeout);
  }

  deliverNow(): void {
    const { sender } = this;
    const { policy } = sender;
    if (sender.hasEnded || this.#isPastExit) return;
    // A program that is only idle may go on, and so is not blocked. If it does end, this is called again.
    if (shutdown.idle && !shutdown.exiting) {
      if (sender.state === State.Batching) sender.send();
      return;
    }
    // A signal waits for a stalled destination only once.
    sender.sendBlocking(0, shutdown.signalled && sender.hasStalled ? 0 : policy.timeout);
    if (!shutdown.exiting || sender.backlog.size === 0 || sender.state === State.Writing) return;
    const unconfirmed = `logfast: the process exited before ${sender.destination.name} confirmed delivery`;
    const error = sender.isAsynchronous
      ? (sender.failure ?? new Error(unconfirmed))
      : this.whyWaiting(policy);
    this.#isPastExit = true;
    if (!sender.giveUp(error)) sender.end();
  }

  protected whyWaiting({ timeout }: Policy): Error {
    const { failure, destination } = this.sender;
    return failure ?? new Error(`logfast: ${destination.name} took nothing for ${timeout} ms`);
  }
}
