// A destination that runs the user's code may throw for one line and take all the others. This wrapper tells such a bad
// line from a destination that is down or has a rate limit.
//
// After each of the queue's pauses, the front of the backlog has the first try, and so gets any room that a rate limit
// has left. If it keeps failing, one later line is offered straight after it, as a probe. suspect.ts weighs the results.
// A probe that is taken has arrived early. It stays in the backlog until the lines before it are written or dropped.

import { Backlog } from './backlog.js';
import { type Destination, Ended, Refused, Undecided, type WriteContext } from './destination.js';
import type { Policy } from './policy.js';
import { type Conduct, Suspect } from './suspect.js';

/** After this many refused probes in a row, the probes skip more and more lines, since a run of bad lines may be long. */
const NEAR_PROBES = 3;
const MAX_BATCH_BYTES = 256 * 1024;

/** Writes straight through to `inner`, until that fails. From then until the backlog is empty, a `Search` does the writing. */
export class BadLineFilter implements Destination {
  readonly name: string;
  readonly transport: string;
  #search: Search | undefined;
  #isErratic = false;

  constructor(readonly inner: Destination) {
    this.name = inner.name;
    this.transport = inner.transport;
  }

  write(backlog: Backlog, context: WriteContext): number {
    if (this.#search?.timesEmptied === context.timesEmptied) return this.#search.write(backlog);
    this.#isErratic ||= this.#search?.conduct.isErratic === true;
    this.#search = undefined;
    try {
      return this.inner.write(backlog, context);
    } catch (thrown) {
      if (thrown instanceof Ended || thrown instanceof Refused) throw thrown;
      this.#search = new Search(this.inner, backlog, context, this.#isErratic);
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

/** What is known of a line: it has arrived `early` as a probe, has been `refused`, or is `doubtful`, since a probe was taken after that. */
type Mark = 'early' | 'refused' | 'doubtful' | undefined;

class Search {
  /** A search is over once the backlog has been empty, because the lines that it knew are gone. */
  readonly timesEmptied: number;
  #results = this.#run();
  readonly conduct: Conduct;
  #batchLimit = MAX_BATCH_BYTES;
  /** The mark of each line, by its number of places from the front. */
  #marks: Mark[] = [];
  #latestError: unknown;

  constructor(
    readonly destination: Destination,
    private backlog: Backlog,
    readonly context: WriteContext,
    isErratic: boolean,
  ) {
    this.timesEmptied = context.timesEmptied;
    this.conduct = { isErratic, isUnsteady: isErratic, hasBadLines: false };
  }

  /** `backlog` has the same lines as before, though a spool may have taken them over. */
  write(backlog: Backlog): number {
    this.backlog = backlog;
    const { done, value } = this.#results.next();
    if (typeof value === 'object') throw value.thrown;
    // `#run` never returns, but a generator is finished once it has thrown, as on a stack overflow.
    if (done) this.#results = this.#run();
    return done ? 0 : (value as number);
  }

  *#run(): Results<void> {
    // The failure that began the search counts as the first.
    for (let failures = 1; ; failures = 0) {
      const result = yield* this.#settleFront(failures);
      const size = result instanceof Refused ? result.size : result;
      let done = 0;
      for (let at = 0; at < size; ) at += this.backlog.lengthOf(done++);
      this.#marks.splice(0, done);
      yield result instanceof Refused ? { thrown: result } : result;
    }
  }

  /** Goes on until lines at the front have been taken, and returns their size, or until the front line has proved bad. */
  *#settleFront(earlierFailures: number): Results<number | Refused> {
    const { conduct } = this;
    const suspect = new Suspect(conduct, earlierFailures, this.context.policy.timeout);
    for (let misses = 0; this.#marks[0] !== 'early'; ) {
      const count = this.#linesInNextBatch();
      const next = suspect.isProbed ? this.#nextProbe(count, misses) : undefined;
      const probesAlone = next !== undefined && suspect.givesWay();
      const taken = probesAlone ? 0 : yield* this.#offer(0, count);
      if (taken > 0) {
        conduct.isUnsteady ||= suspect.hasFailed || this.#marks[0] !== undefined;
        conduct.isErratic ||= this.#marks[0] === 'doubtful';
        this.#batchLimit = Math.min(taken * 2, MAX_BATCH_BYTES);
        return taken;
      }
      const error = this.#latestError;
      if (error instanceof Ended) yield { thrown: error };
      if (count === 1) this.#marks[0] ??= 'refused';
      const isProbeTaken = next !== undefined && (yield* this.#probe(next));
      if (next !== undefined) misses = isProbeTaken ? 0 : misses + 1;
      if (isProbeTaken && next === 0) break;
      const isDoubtful = this.#marks[0] === 'doubtful';
      const round = { probesAlone, isProbeTaken, isDoubtful, isAllTried: isDoubtful && this.#isAllTried() };
      if (suspect.isBadAfter(round)) {
        conduct.hasBadLines = true;
        return new Refused(this.backlog.lengthOf(0), error);
      }
      if (isProbeTaken && suspect.needsMoreProbes) this.context.hurry();
      yield { thrown: this.backlog.lines > 1 && suspect.isWorthWaitingFor() ? new Undecided(error) : error };
    }
    return this.backlog.lengthOf(0);
  }

  /** Offers the line `index` alone, and returns true if it is taken. */
  *#probe(index: number): Results<boolean> {
    if ((yield* this.#offer(index, 1)) === 0) {
      this.#marks[index] ??= 'refused';
      return false;
    }
    if (this.#marks[index] !== undefined) this.conduct.isUnsteady = true;
    this.#marks = this.#marks.map((mark) => (mark === 'refused' ? 'doubtful' : mark));
    this.#marks[index] = 'early';
    this.#batchLimit = 0;
    return true;
  }

  #isAllTried(): boolean {
    return (
      this.#marks.filter((mark) => mark === 'early' || mark === 'doubtful').length === this.backlog.lines
    );
  }

  /** A stream is given one line for each write, and a batch ends before a line that has arrived early. */
  #linesInNextBatch(): number {
    const { backlog } = this;
    if (this.destination.buffered?.(this.context.policy) !== undefined) return 1;
    let count = 1;
    for (let size = backlog.lengthOf(0); count < backlog.lines && this.#marks[count] !== 'early'; count++) {
      size += backlog.lengthOf(count);
      if (size > this.#batchLimit) break;
    }
    return count;
  }

  /** The line to offer after a batch of `count` lines has been refused, and `misses` probes in a row before that. */
  #nextProbe(count: number, misses: number): number | undefined {
    // The lines after the latest probe come first, which keeps the probes in order. Then come any that they have skipped.
    const first = this.#marks.lastIndexOf('early') + 1 || (count > 1 ? 0 : 1);
    const candidates: number[] = [];
    for (let i = first; i < this.backlog.lines; i++) candidates.push(i);
    for (let i = 1; i < first; i++) if (this.#marks[i] !== 'early') candidates.push(i);
    // The distances are 0, 1, 2, 3, 6, 12 and so on. After the last line they begin again.
    const steps = NEAR_PROBES + 1 + Math.max(Math.ceil(Math.log2(candidates.length / NEAR_PROBES)), 0);
    const step = misses % steps;
    const distance = step <= NEAR_PROBES ? step : NEAR_PROBES * 2 ** (step - NEAR_PROBES);
    return candidates[Math.min(distance, candidates.length - 1)];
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
