import { DEBUG } from '../base/levels.js';
import { Backlog } from '../delivery/backlog.js';
import { count } from '../delivery/policy.js';
import type { Entry } from '../encode/entry.js';
import { lineOf } from '../layouts/layout.js';
import type { Output, Stage } from './output.js';

/** What a hold has gathered. Child loggers and later configurations of the same output share it. */
export class Held {
  ring = new Backlog();
  /** Lines that have fallen out of the ring. */
  cut = 0;
  /** A transcript that has been released takes every later line as it comes. */
  open = false;
}

/** Keeps the latest lines, encoded with their own times, until one at `until` or worse arrives. */
export class Hold implements Stage {
  constructor(
    readonly output: Output,
    readonly options: { readonly until: number; readonly lines: number },
    readonly transcript: boolean,
    readonly held = new Held(),
  ) {}

  write(entry: Entry): void {
    const { held, output, options } = this;
    if (held.open || entry.rank <= options.until) {
      this.release();
      output.write(entry);
      return;
    }
    const { ring } = held;
    const { views, length } = lineOf(entry, output.layout);
    ring.push(views.of(length), length);
    // Half of `maxBuffer`, so that the sink has room for the ring and the line that releases it.
    while (ring.lines > options.lines || (ring.size > output.policy.maxBuffer / 2 && ring.lines > 1)) {
      held.cut += ring.consume(ring.lengthOf(0));
    }
  }

  release(): void {
    const { held } = this;
    const { ring } = held;
    const { sink, policy } = this.output;
    if (this.transcript && held.cut > 0) {
      const note = policy.note(`logfast: the transcript lacks the first ${count(held.cut)} of this run`);
      sink.write(note, note.length, DEBUG, policy);
    }
    held.cut = 0;
    held.open = this.transcript;
    if (ring.lines === 0) return;
    // The ring is handed over whole, in case the destination logs while it takes the lines.
    held.ring = new Backlog();
    for (; ring.lines > 0; ring.consume(ring.lengthOf(0))) {
      sink.write(ring.peek(ring.lengthOf(0)), ring.lengthOf(0), DEBUG, policy);
    }
  }
}
