import { within } from '../base/timers.js';
import type { Backlog } from './backlog.js';
import type { Channel } from './channel.js';
import type { Policy } from './policy.js';

interface Attempt {
  readonly size: number;
  outcome?: { readonly error: unknown } | 'delivered';
}

/** The rejection of a batch that is to be offered again at once, and is no failure. */
export class Again extends Error {}

/**
 * A channel whose batches take time. A batch stays in the backlog until it is confirmed, so the
 * courier bounds, retries and counts these lines exactly as it does any others.
 */
export abstract class AsyncChannel implements Channel {
  abstract readonly name: string;
  abstract readonly transport: string;
  asynchronous = true;
  wake = (): void => {};
  hurried = false;
  spent = 0;
  #attempt: Attempt | undefined;

  /** How many bytes of whole lines the next batch has; 0 to wait for a better moment. */
  protected abstract batchSize(backlog: Backlog): number;

  /** Sends the front `size` bytes, copying what it keeps. No promise means that it is done already. */
  protected abstract send(backlog: Backlog, size: number): PromiseLike<unknown> | undefined;

  write(backlog: Backlog, _policy: Policy): number {
    if (this.#attempt === undefined) return this.#begin(backlog);
    const { size, outcome } = this.#attempt;
    if (outcome === undefined) return 0;
    this.#attempt = undefined;
    if (outcome === 'delivered') return size;
    if (outcome.error instanceof Again) return this.#begin(backlog);
    throw outcome.error;
  }

  close?(time: number): void | Promise<void>;

  async settle(backlog: Backlog, time: number): Promise<void> {
    const deadline = performance.now() + time;
    const left = (): number => deadline - performance.now();
    const { wake } = this;
    const woken = (): Promise<void> =>
      new Promise((resolve) => {
        this.wake = (): void => resolve(wake());
      });
    this.hurried = true;
    // Lines may arrive while the channel is shutting down.
    do {
      if (left() > 0) wake();
      while (backlog.size > 0 && left() > 0) await within(left(), woken());
      if (backlog.size > 0) break;
      await within(left(), Promise.resolve(this.close?.(left())));
    } while (backlog.size > 0);
    this.hurried = false;
    this.wake = wake;
  }

  abort(): void {
    this.#attempt = undefined;
  }

  #begin(backlog: Backlog): number {
    const size = this.batchSize(backlog);
    const sending = size > 0 ? this.send(backlog, size) : undefined;
    if (sending === undefined) return size;
    const attempt: Attempt = { size };
    const began = performance.now();
    const end = (outcome: Attempt['outcome']): void => {
      if (this.#attempt !== attempt) return;
      attempt.outcome = outcome;
      this.spent = outcome === 'delivered' ? 0 : performance.now() - began;
      this.wake();
    };
    this.#attempt = attempt;
    sending.then(
      () => end('delivered'),
      (error: unknown) => end({ error }),
    );
    return 0;
  }
}
