// A destination that runs the user's code may throw for one line and take all the others. This wrapper tells such a bad
// line from a destination that is down or has a rate limit.
//
// After each of the queue's pauses, the front of the backlog has the first try, and so gets any room that a rate limit
// has left. If it keeps failing, one later line is offered straight after it, as a probe. The front line is bad if probes
// are taken while it is refused, for a second. A probe that is taken has arrived early. It stays in the backlog until the
// lines before it are written or dropped.

import { Backlog } from './backlog.js';
import { type Destination, Ended, Refused, Undecided, type WriteContext } from './destination.js';
import type { Policy } from './policy.js';

/** How many failures in a row bring the first probe, and for how many milliseconds a line may then still be taken. */
interface Patience {
  readonly failures: number;
  readonly grace: number;
}

const PATIENT: Patience = { failures: 6, grace: 1000 };
/** For a search that has found a bad line, and has seen nothing taken that was refused before. Many bad lines then cost little. */
const IMPATIENT: Patience = { failures: 2, grace: 0 };

/** The milliseconds that a blocked caller waits for a probe to be taken. */
const PROBE_TIME = 500;
/** After this many refused probes in a row, the probes skip more and more lines, since a run of bad lines may be long. */
const NEAR_PROBES = 3;
const MAX_BATCH_BYTES = 256 * 1024;

/** Writes straight through to `inner`, until that fails. From then until the backlog is empty, a `Search` does the writing. */
export class BadLineFilter implements Destination {
  readonly name: string;
  readonly transport: string;
  #search: Search | undefined;

  constructor(readonly inner: Destination) {
    this.name = inner.name;
    this.transport = inner.transport;
  }

  write(backlog: Backlog, context: WriteContext): number {
    if (this.#search?.covers(backlog)) return this.#search.write();
    this.#search = undefined;
    try {
      return this.inner.write(backlog, context);
    } catch (thrown) {
      if (thrown instanceof Ended || thrown instanceof Refused) throw thrown;
      this.#search = new Search(this.inner, backlog, context);
      throw backlog.lines > 1 ? new Undecided(thrown) : thrown;
    }
  }

  buffered(policy: Policy): number | undefined {
    return this.inner.buffered?.(policy);
  }
}

/**
 * The search spans many calls of `write`, so it is written as generators. Each `yield` is the result of one call: the
 * bytes that were taken, 0 while an asynchronous answer is awaited, or what to throw. The queue then calls again.
 */
type Results<Return> = Generator<number | { readonly thrown: unknown }, Return>;

class Search {
  readonly #timesEmptied: number;
  #results = this.#run();
  #patience = PATIENT;
  /** True once the destination has taken something that it had refused. */
  #isUnsteady = false;
  #batchLimit = MAX_BATCH_BYTES;
  /** The probes that have been taken, in order, each as its number of places from the front. */
  #early: number[] = [];
  #latestError: unknown;

  constructor(
    readonly destination: Destination,
    readonly backlog: Backlog,
    readonly context: WriteContext,
  ) {
    this.#timesEmptied = backlog.timesEmptied;
  }

  /** A search is over once the backlog has been empty, because the lines that it knew are gone. */
  covers(backlog: Backlog): boolean {
    return backlog === this.backlog && backlog.timesEmptied === this.#timesEmptied;
  }

  write(): number {
    const { done, value } = this.#results.next();
    if (typeof value === 'object') throw value.thrown;
    // `#run` never returns, but a generator is finished once it has thrown, as on a stack overflow.
    if (done) this.#results = this.#run();
    return done ? 0 : (value as number);
  }

  *#run(): Results<void> {
    const { backlog } = this;
    // The failure that began the search counts as the first.
    for (let failures = 1; ; failures = 0) {
      const result = yield* this.#settleFront(failures);
      const size = result instanceof Refused ? result.size : result;
      let done = 0;
      for (let at = 0; at < size; ) at += backlog.lengthOf(done++);
      this.#early = this.#early.map((index) => index - done).filter((index) => index >= 0);
      yield result instanceof Refused ? { thrown: result } : result;
    }
  }

  /** Goes on until lines at the front have been taken, and returns their size, or until the front line has proved bad. */
  *#settleFront(earlierFailures: number): Results<number | Refused> {
    const { backlog } = this;
    /** When the front line was first refused though a later one had been taken. */
    let doubtedAt = Number.NaN;
    /** The time until which a blocked caller is to wait for the verdict. */
    let decideBy = Number.NaN;
    let misses = 0;
    for (let failures = earlierFailures; this.#early[0] !== 0; ) {
      const count = this.#linesInNextBatch();
      const taken = yield* this.#offer(0, count);
      if (taken > 0) {
        if (failures > 0) this.#noteUnsteady();
        this.#batchLimit = Math.min(taken * 2, MAX_BATCH_BYTES);
        return taken;
      }
      const error = this.#latestError;
      if (error instanceof Ended) yield { thrown: error };
      const probe = ++failures < this.#patience.failures ? undefined : this.#nextProbe(count, misses);
      const isProbeTaken = probe !== undefined && (yield* this.#offer(probe, 1)) > 0;
      if (isProbeTaken) {
        this.#early.push(probe);
        this.#batchLimit = 0;
        if (probe === 0) break;
      }
      if (probe !== undefined) misses = isProbeTaken ? 0 : misses + 1;
      const now = performance.now();
      const grace = Math.min(this.#patience.grace, this.context.policy.timeout / 2);
      if (count === 1 && this.#early.length > 0) doubtedAt ||= now;
      // The destination must be working now, unless there is no line left with which to find that out.
      if (now - doubtedAt >= grace && (isProbeTaken || this.#early.at(-1) === backlog.lines - 1)) {
        if (!this.#isUnsteady) this.#patience = IMPATIENT;
        return new Refused(backlog.lengthOf(0), error);
      }
      if (isProbeTaken || (Number.isNaN(decideBy) && backlog.lines > 1))
        decideBy = now + PROBE_TIME + (this.#early.length > 0 ? grace : 0);
      yield { thrown: now < decideBy ? new Undecided(error) : error };
    }
    return backlog.lengthOf(0);
  }

  /** A stream is given one line for each write, and a batch ends before a line that has arrived early. */
  #linesInNextBatch(): number {
    const { backlog } = this;
    if (this.destination.buffered?.(this.context.policy) !== undefined) return 1;
    const most = this.#early[0] ?? backlog.lines;
    let count = 1;
    for (let size = backlog.lengthOf(0); count < most; count++) {
      size += backlog.lengthOf(count);
      if (size > this.#batchLimit) break;
    }
    return count;
  }

  /** The line to offer after a batch of `count` lines has been refused, and `misses` probes in a row before that. */
  #nextProbe(count: number, misses: number): number | undefined {
    const first = (this.#early.at(-1) ?? (count > 1 ? -1 : 0)) + 1;
    const candidates = this.backlog.lines - first;
    if (candidates === 0) return undefined;
    // The distances are 0, 1, 2, 3, 6, 12 and so on. After the last line they begin again.
    const steps = NEAR_PROBES + 1 + Math.max(Math.ceil(Math.log2(candidates / NEAR_PROBES)), 0);
    const step = misses % steps;
    return (
      first + Math.min(step <= NEAR_PROBES ? step : NEAR_PROBES * 2 ** (step - NEAR_PROBES), candidates - 1)
    );
  }

  #noteUnsteady(): void {
    this.#isUnsteady = true;
    this.#patience = PATIENT;
  }

  /** Offers a copy of `count` lines from the line `first` on. It yields 0 while an answer is awaited, and returns the bytes taken, or 0 for a failure. */
  *#offer(first: number, count: number): Results<number> {
    const { backlog } = this;
    const copy = new Backlog();
    for (let i = 0, at = backlog.start; i < first + count; at += backlog.lengthOf(i++))
      if (i >= first) copy.push(backlog.bytes.subarray(at, at + backlog.lengthOf(i)), backlog.lengthOf(i));
    try {
      for (;;) {
        const taken = this.destination.write(copy, this.context);
        if (taken > 0) return taken;
        yield 0;
      }
    } catch (error) {
      this.#latestError = error;
      return 0;
    }
  }
}
