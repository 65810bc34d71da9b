// Empties the queue of a destination that needs the event loop. It waits within the timeout, and then gives up.

import { waitAtMost } from '../runtime/index.js';
import type { AsyncWriter } from './async-writer.js';
import type { Destination } from './destination.js';
import { Drainer } from './drainer.js';
import { pending } from './lifecycle.js';
import type { Policy } from './policy.js';

export class AsyncDrainer extends Drainer {
  readonly #writer: AsyncWriter;
  /** The draining that is under way. Callers who come meanwhile share it. */
  #draining: Promise<void> | undefined;

  /** `destination` is `writer`, or a wrapper around it. */
  constructor(destination: Destination, writer: AsyncWriter) {
    super(destination, writer);
    this.#writer = writer;
  }

  override close(policy: Policy, isLast: boolean): Promise<void> {
    return this.sender.isAsynchronous ? this.#drain(policy, policy.timeout) : super.close(policy, isLast);
  }

  async deliverLater(isIdle: boolean): Promise<void> {
    const { policy, isAsynchronous } = this.sender;
    // A batch that has just failed has kept the idle program running, and that time counts towards the timeout.
    const time = policy.timeout - (isIdle ? this.#writer.timeLostToFailure : 0);
    if (isAsynchronous) await this.#drain(policy, time).catch(() => {});
  }

  /** Gives the destination `time` milliseconds to take the backlog and shut down. */
  #drain(policy: Policy, time: number): Promise<void> {
    const { sender } = this;
    this.#draining ??= this.#sendAndShutDown(time).then(() => {
      const error = sender.backlog.size > 0 ? this.whyWaiting(policy) : undefined;
      this.#draining = undefined;
      if (error) sender.giveUp(error);
      pending.delete(this);
      if (error) sender.raise(error, policy);
      else if (sender.refusal && policy.onError === 'throw') throw sender.refusal;
    });
    return this.#draining;
  }

  async #sendAndShutDown(time: number): Promise<void> {
    const { sender } = this;
    const deadline = performance.now() + time;
    const left = (): number => deadline - performance.now();
    sender.setFinal(true);
    // This repeats because lines may be logged while the destination is shutting down.
    do {
      if (left() > 0) sender.send();
      while (sender.backlog.size > 0 && left() > 0) await waitAtMost(left(), sender.emptied());
      if (sender.backlog.size > 0) break;
      await waitAtMost(left(), Promise.resolve(this.#writer.destination.close?.(left())));
    } while (sender.backlog.size > 0);
    sender.setFinal(false);
  }
}
