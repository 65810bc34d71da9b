// Makes an asynchronous destination look like a slow synchronous one: `write` returns 0 while a batch is under way,
// and the batch's size once it is confirmed. A batch stays in the backlog until then, so the queue bounds, retries
// and counts these lines exactly as it does any others.

import type { Backlog } from './backlog.js';
import type { AsyncDestination, Destination, WriteContext } from './destination.js';

interface Batch {
  readonly size: number;
  /** Undefined while the batch is under way. */
  outcome?: { readonly error: unknown } | 'delivered';
}

/** The rejection of a batch that is no failure: the lines are to be offered again at once, perhaps in a smaller batch. */
export class TryAgain extends Error {}

export class AsyncWriter implements Destination {
  readonly name: string;
  readonly transport: string;
  isAsynchronous: boolean;
  /** The milliseconds that the latest batch took, if it failed. */
  timeLostToFailure = 0;
  #batch: Batch | undefined;

  /** A destination that works `lineByLine` gets each line at once, and counts as synchronous until it first returns a promise. */
  constructor(
    readonly destination: AsyncDestination,
    readonly lineByLine = false,
  ) {
    this.name = destination.name;
    this.transport = destination.transport;
    this.isAsynchronous = !lineByLine;
  }

  /** Whether a batch is under way. */
  get isSending(): boolean {
    return this.#batch !== undefined && this.#batch.outcome === undefined;
  }

  write(backlog: Backlog, context: WriteContext): number {
    if (this.#batch === undefined) return this.#begin(backlog, context);
    const { size, outcome } = this.#batch;
    if (outcome === undefined) return 0;
    this.#batch = undefined;
    if (outcome === 'delivered') return size;
    if (outcome.error instanceof TryAgain) return this.#begin(backlog, context);
    throw outcome.error;
  }

  buffered(): number | undefined {
    return this.lineByLine ? 0 : undefined;
  }

  /** Forgets the batch under way. Returns true if it may have arrived. */
  abort(): boolean {
    this.#batch = undefined;
    return this.destination.abort?.() === true;
  }

  #begin(backlog: Backlog, context: WriteContext): number {
    const size = this.destination.batchSize(backlog, context);
    const sending = size > 0 ? this.destination.send(backlog, size, context) : undefined;
    if (sending === undefined) return size;
    const batch: Batch = { size };
    const began = performance.now();
    const end = (outcome: Batch['outcome']): void => {
      if (this.#batch !== batch) return;
      batch.outcome = outcome;
      this.timeLostToFailure = outcome === 'delivered' ? 0 : performance.now() - began;
      context.send();
    };
    this.isAsynchronous = true;
    this.#batch = batch;
    sending.then(
      () => end('delivered'),
      (error: unknown) => end({ error }),
    );
    return 0;
  }
}
