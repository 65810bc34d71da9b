import type { LogRecord } from '../base/record.js';
import { AsyncChannel } from '../delivery/async.js';
import type { Backlog } from '../delivery/backlog.js';
import { type Channel, userCode } from '../delivery/channel.js';
import { parseJson } from '../encode/parse.js';

/** Takes one line, without its newline, and its parts. If it returns a promise, the next line waits for it. */
export type SinkFunction = (line: string, record: LogRecord) => unknown;

/** Takes records a batch at a time. A batch whose promise rejects is offered again. */
export interface BatchSink {
  writeBatch(records: LogRecord[]): unknown;
}

/** Where `type: 'custom'` sends its lines. */
export type CustomSink = SinkFunction | { write: SinkFunction } | BatchSink;

const BATCH = 256 * 1024;

class CustomChannel extends AsyncChannel {
  readonly name = 'the custom sink';
  readonly transport = 'custom';
  readonly picky = true;
  readonly eager: boolean;

  constructor(readonly sink: CustomSink) {
    super();
    this.eager = !('writeBatch' in sink);
    // A sink of single lines is taken for synchronous until it first returns a promise.
    this.asynchronous = !this.eager;
  }

  protected batchSize(backlog: Backlog): number {
    return backlog.fit(this.eager ? 0 : BATCH);
  }

  protected send(backlog: Backlog, size: number): PromiseLike<unknown> | undefined {
    const { sink } = this;
    const records = backlog.copyLines(size).map((line): LogRecord => parseJson(line.toString()));
    const [first] = records;
    const result = userCode.run(() => {
      if ('writeBatch' in sink) return sink.writeBatch(records);
      return typeof sink === 'function' ? sink(first.line, first) : sink.write(first.line, first);
    });
    if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return undefined;
    this.asynchronous = true;
    return result as PromiseLike<unknown>;
  }
}

export function openCustom(sink: CustomSink): Channel {
  return new CustomChannel(sink);
}
