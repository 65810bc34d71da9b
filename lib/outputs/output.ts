import { Bytes } from '../base/bytes.js';
import { WARN } from '../base/levels.js';
import type { Policy } from '../delivery/policy.js';
import type { Sink } from '../delivery/sink.js';
import { Entry, type Layout } from '../encode/entry.js';
import type { Config } from '../options/schema.js';
import { timeoutOf } from './destination.js';

/** A step that a line passes on its way out. Filters, throttles and holds each wrap the next. */
export interface Stage {
  write(entry: Entry): void;
}

/** The last stage: encodes the line and hands it to the sink. */
export class Output implements Stage {
  readonly policy: Policy;

  constructor(
    readonly layout: Layout,
    readonly sink: Sink,
    config: Config,
    /** Whether another output has the same layout, and so can use the same bytes. */
    readonly shared: boolean,
  ) {
    this.policy = {
      sync: config.sync,
      maxBuffer: config.maxBuffer,
      overflow: config.overflow,
      onError: config.onError,
      timeout: timeoutOf(config),
      note: (text) => encodeNote(layout, text),
    };
  }

  write(entry: Entry): void {
    if (this.shared === true) this.sink.write(entry.line(this.layout).contents(), entry.rank, this.policy);
    else emit(entry, this.layout, this.sink, this.policy);
  }
}

/** Encodes a line for one sink: straight into its backlog while it is batching. */
export function emit(entry: Entry, layout: Layout, sink: Sink, policy: Policy): void {
  const out = sink.lend(entry.rank, policy);
  if (out === undefined) {
    sink.write(entry.line(layout).contents(), entry.rank, policy);
    return;
  }
  layout.encode(out, entry);
  sink.commit(out, entry.rank, policy);
}

function encodeNote(layout: Layout, text: string): Uint8Array {
  const entry = Entry.note(WARN, text);
  const out = new Bytes();
  layout.encode(out, entry);
  entry.release();
  return out.contents();
}
