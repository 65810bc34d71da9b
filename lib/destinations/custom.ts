// The type `custom`: the user's own function or object, given as the `sink` option. Each line in its backlog is a
// `LogRecord` as JSON, which is parsed again for the sink.

import { notice } from '../base/errors.js';
import type { LogRecord } from '../base/record.js';
import { AsyncDrainer } from '../delivery/async-drainer.js';
import { AsyncWriter } from '../delivery/async-writer.js';
import type { Backlog } from '../delivery/backlog.js';
import { BadLineFilter } from '../delivery/bad-lines.js';
import { type AsyncDestination, userCode, type WriteContext } from '../delivery/destination.js';
import { Queue } from '../delivery/queue.js';
import { readBack } from '../encode/read-back.js';
import { clearTimeout, readUtf8, setBackgroundTimeout } from '../runtime/index.js';
import type { Opening } from './opening.js';

/**
 * Takes one line, without its newline, and the line's record. If the function returns a promise, the next line waits
 * for it.
 */
export type SinkFunction = (line: string, record: LogRecord) => unknown;

/** Takes records a batch at a time. A batch whose promise rejects is offered again. */
export interface BatchSink {
  /** Gets up to 256 KiB of records. If it returns a promise, the next batch waits for that. */
  writeBatch(records: LogRecord[]): unknown;
}

/** Where `type: 'custom'` sends its lines. */
export type CustomSink = SinkFunction | { write: SinkFunction } | BatchSink;

const MAX_BATCH_BYTES = 256 * 1024;

class SinkDestination implements AsyncDestination {
  readonly name = 'the custom sink';
  readonly transport = 'custom';

  constructor(readonly sink: CustomSink) {}

  batchSize(backlog: Backlog): number {
    return backlog.fit('writeBatch' in this.sink ? MAX_BATCH_BYTES : 0);
  }

  send(backlog: Backlog, size: number, { policy }: WriteContext): PromiseLike<unknown> | undefined {
    const { sink } = this;
    const records: LogRecord[] = [];
    for (let at = backlog.start; at < backlog.start + size; at += backlog.lengthOf(records.length - 1))
      records.push(readBack(readUtf8(backlog.bytes, at, at + backlog.lengthOf(records.length))));
    const [first] = records;
    const result = userCode.run(() => {
      if ('writeBatch' in sink) return sink.writeBatch(records);
      return typeof sink === 'function' ? sink(first.line, first) : sink.write(first.line, first);
    });
    if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return undefined;
    // The batch is not offered again, because the sink may yet deliver it.
    const timer = setBackgroundTimeout(policy.timeout, () =>
      notice(`${this.name} has not answered for ${policy.timeout} ms; holding lines until it does`),
    );
    return Promise.resolve(result).finally(() => clearTimeout(timer));
  }
}

export function opening(options: { readonly sink: CustomSink | undefined }): Opening {
  const sink = options.sink as CustomSink;
  const open = (): Queue => {
    const writer = new AsyncWriter(new SinkDestination(sink), !('writeBatch' in sink));
    const filtered = new BadLineFilter(writer);
    return new Queue(filtered, new AsyncDrainer(filtered, writer));
  };
  return { key: { object: sink }, open };
}
