// How a pino logger reaches whatever it was given to write to.

import { latest, readClock } from '../base/clock.js';
import { messageOf } from '../base/errors.js';
import type { Backlog } from '../delivery/backlog.js';
import { Ended } from '../delivery/channel.js';
import { type Policy, Reporter } from '../delivery/policy.js';
import { Sink } from '../delivery/sink.js';
import { StreamChannel } from '../destinations/stream.js';
import { DEFAULT_TIMEOUT, SCHEMA } from '../options/schema.js';
import type { DestinationStream } from './types.js';

/** A stream that sets this is told the parts of each line, in its `last…` properties, before `write`. */
export const METADATA: unique symbol = Symbol.for('pino.metadata');

/** Our own streams have an outlet under this key, and so need not be given strings. */
export const OUTLET: unique symbol = Symbol('outlet');

/** A stream, with what pino's conventions allow it to have. */
export interface Stream extends DestinationStream {
  [METADATA]?: boolean;
  [OUTLET]?: Outlet;
  emit?(event: string, ...args: unknown[]): unknown;
  flush?(callback: (error?: Error) => void): void;
  flushSync?(): void;
  end?(): void;
}

/** One way in. Nothing here throws for a failed write. */
export interface Tap {
  sink: Sink;
  readonly policy: Policy;
}

export interface Outlet {
  readonly stream: Stream;
  /** Takes every line. If there is none, `routes` says which take those of a level. */
  readonly tap: Tap | undefined;
  readonly routes?: (level: number) => readonly Tap[];
}

export const LENIENT: Policy = {
  sync: false,
  maxBuffer: SCHEMA.maxBuffer.fallback,
  overflow: 'block',
  onError: 'warn',
  timeout: DEFAULT_TIMEOUT,
  note: (text) => Buffer.from(`${JSON.stringify({ level: 40, time: Date.now(), msg: text })}\n`),
};

/** Offers each line once, as pino does, so that one which the stream rejects does not hold up the rest. */
class OnceChannel extends StreamChannel {
  readonly #reporter = new Reporter();

  override write(backlog: Backlog): number {
    const size = backlog.lengthOf(0);
    try {
      super.write(backlog);
      this.#reporter.recovered();
    } catch (error) {
      if (!(error instanceof Ended)) this.#reporter.notice(`the stream refused a line: ${messageOf(error)}`);
    }
    return size;
  }
}

export function outletOf(stream: Stream): Outlet {
  return stream[OUTLET] ?? { stream, tap: { sink: new Sink(new OnceChannel(stream)), policy: LENIENT } };
}

/** `level` is pino's value for it, and `rank` ours. */
export function writeLine({ tap, routes }: Outlet, line: string, rank: number, level = 0): void {
  readClock(latest);
  if (!line) return;
  const bytes = Buffer.from(line);
  for (const { sink, policy } of tap ? [tap] : (routes?.(level) ?? []))
    sink.write(bytes, bytes.length, rank, policy);
}
