// An output encodes an entry in its layout and gives the line to a queue. Optional steps may stand before it.

import { beginEncoding, endEncoding, out, sliceAt } from '../base/out.js';
import type { Producer } from '../delivery/queue.js';
import type { Bindings } from '../encode/bindings.js';
import type { Entry } from '../encode/entry.js';
import type { Fields } from '../encode/kinds.js';
import { type Layout, lineOf } from '../layouts/layout.js';

/**
 * One step between a logger and a queue. A filter, a throttle or a hold is a step that wraps the next one. The last
 * step is the output.
 */
export interface Step {
  write(entry: Entry): void;
}

/** The levels that are wanted, as one bit for each rank, and the first step that their entries take. */
export interface Selection {
  readonly mask: number;
  readonly head: Step;
}

/** Where the lines of a logger go: the outputs of a `Logger`, or the stream of a pino logger. */
export interface Target {
  /** `isOwnLevel` is true if the level was set for that logger or a subtree, and not for the root. */
  select(name: string | undefined, level: number, isOwnLevel: boolean): Selection;
  /** Adds fields to a logger's bindings, and encodes them at once, before the caller can change their values. */
  bind(parent: Bindings | undefined, fields: Fields, name: string | undefined): Bindings;
  flush(): void;
}

export class Output implements Step {
  /**
   * `sharesLine` is true if another output or a filter needs the line in this layout. The encoded line is then cached
   * in the entry.
   */
  constructor(
    readonly layout: Pick<Layout, 'put'>,
    readonly producer: Producer,
    readonly sharesLine: boolean,
  ) {}

  write(entry: Entry): void {
    if (this.sharesLine === true) {
      this.writeShared(entry);
      return;
    }
    const { queue, policy } = this.producer;
    const { reserved } = out;
    const start = beginEncoding();
    try {
      const end = this.layout.put(start, entry, start);
      if (queue.adopt(start, end, entry.rank, policy) === false)
        queue.write(sliceAt(start, end), end - start, entry.rank, policy);
    } finally {
      endEncoding(reserved);
    }
  }

  private writeShared(entry: Entry): void {
    const { slices, length } = lineOf(entry, this.layout);
    this.producer.write(slices.of(length), length, entry.rank);
  }
}
