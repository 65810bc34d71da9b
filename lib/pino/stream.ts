// How the lines of a pino logger reach its stream. Each stream is a destination behind a queue, like any other.

import { readClock } from '../base/clock.js';
import { messageOf } from '../base/errors.js';
import type { Backlog } from '../delivery/backlog.js';
import { Ended } from '../delivery/destination.js';
import { DEFAULT_POLICY, type Policy } from '../delivery/policy.js';
import { Producer, Queue } from '../delivery/queue.js';
import { Reporter } from '../delivery/reporter.js';
import { StreamDestination } from '../destinations/stream.js';
import { toUtf8 } from '../runtime/index.js';
import type { METADATA } from './symbols.js';
import type { DestinationStream } from './types.js';

/** Gives the producers that take the lines of a pino level. */
export type Router = (level: number) => readonly Producer[];

/**
 * The key under which logfast's own streams have a router. Such a stream gets bytes through its router, and its
 * `write` is not called.
 */
export const ROUTER: unique symbol = Symbol('router');

/** A stream, with the optional members that pino's conventions allow. */
export interface Stream extends DestinationStream {
  [METADATA]?: boolean;
  [ROUTER]?: Router;
  emit?(event: string, ...args: unknown[]): unknown;
  flush?(callback: (error?: Error) => void): void;
  flushSync?(): void;
  end?(): void;
}

/** The level of logfast's own lines, such as the count of dropped lines. It is pino's `warn`. */
const NOTE_LEVEL = 40;

/** The policy of pino's streams. A log call never throws for a failed write. */
export const PINO_POLICY: Policy = {
  ...DEFAULT_POLICY,
  onError: 'warn',
  encodeNote: (text) => toUtf8(`${JSON.stringify({ level: NOTE_LEVEL, time: Date.now(), msg: text })}\n`),
};

/**
 * The destination for a user's own stream. As in pino, the stream is offered each line only once, so a line that it
 * rejects does not hold up the rest.
 */
class UserStream extends StreamDestination {
  readonly #reporter = new Reporter();

  override write(backlog: Backlog): number {
    const size = backlog.lengthOf(0);
    try {
      super.write(backlog);
      this.#reporter.recovered();
    } catch (error) {
      if (!(error instanceof Ended))
        this.#reporter.noticeOnce(`the stream refused a line: ${messageOf(error)}`, error);
    }
    return size;
  }
}

/** Returns the router of one of logfast's streams, or makes a new router for a user's own stream. */
export function routerOf(stream: Stream): Router {
  if (stream[ROUTER]) return stream[ROUTER];
  const producers = [new Producer(new Queue(new UserStream(stream)), PINO_POLICY)];
  return () => producers;
}

/** Gives a finished line to each of the `producers`. */
export function writeText(producers: readonly Producer[], line: string, rank: number): void {
  readClock();
  if (!line) return;
  const bytes = toUtf8(line);
  for (const producer of producers) producer.write(bytes, bytes.length, rank);
}
