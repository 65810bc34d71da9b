import { LEVELS } from '../base/levels.js';
import { clearTimeout, later } from '../base/timers.js';
import { life, type Pending, pending } from '../delivery/lifecycle.js';
import { count } from '../delivery/policy.js';
import { lentMessage } from '../encode/argument.js';
import { Entry } from '../encode/entry.js';
import type { ValueOptions } from '../encode/style.js';
import type { Stage } from './output.js';

const WINDOW = 1000;
/** Formats counted in one window. Any more are let through. */
const MOST_FORMATS = 10_000;

interface Tally {
  lines: number;
  readonly name: Entry['name'];
}

/** Lets through `most` lines a second of each format at each level, then says how many it did not. */
export class Throttle implements Stage, Pending {
  readonly #byRank = LEVELS.map(() => new Map<string, Tally>());
  #endsAt = 0.5;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    readonly next: Stage,
    readonly most: number,
    readonly values: ValueOptions,
  ) {}

  write(entry: Entry): void {
    if (entry.steady >= this.#endsAt) {
      this.finish();
      for (const tallies of this.#byRank) tallies.clear();
      this.#endsAt = entry.steady + WINDOW;
    }
    const first = entry.bare ? lentMessage(entry.bare, this.values) : entry.message;
    const format = typeof first === 'string' ? first : '';
    const tallies = this.#byRank[entry.rank];
    const tally = tallies.get(format);
    if (tally === undefined) {
      if (tallies.size < MOST_FORMATS) tallies.set(format, { lines: 1, name: entry.name });
    } else if (!life.exiting && ++tally.lines > this.most) {
      this.#timer ??= later(this.#endsAt - entry.steady, () => this.finish());
      pending.add(this);
      return;
    }
    this.next.write(entry);
  }

  /** Writes the summaries that are owed. */
  finish(): void {
    if (!pending.delete(this)) return;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const [rank, tallies] of this.#byRank.entries()) {
      for (const [format, tally] of tallies)
        if (tally.lines > this.most) this.#summarize(rank, format, tally);
    }
  }

  #summarize(rank: number, format: string, tally: Tally): void {
    const note = Entry.note(
      rank,
      `logfast: suppressed ${count(tally.lines - this.most)} like: ${format}`,
      tally.name,
    );
    tally.lines = this.most;
    try {
      this.next.write(note);
    } catch {
      // The sink has counted the loss, and there is no call of the user's to throw from.
    }
    note.release();
  }
}
