import type { Backlog } from './backlog.js';

/** The way to one destination. A channel only moves bytes; waiting, retrying and counting are the sink's. */
export interface Channel {
  /** The destination, for messages. It never holds a credential. */
  readonly name: string;
  /** How the bytes travel, for `stats()`. */
  readonly transport: string;
  /** Wants every line at once, because it buffers by itself. */
  readonly eager?: boolean;
  /** Gets on only while the event loop turns, so it cannot be waited for within a call. */
  readonly asynchronous?: boolean;
  /** Gives the event loop work whenever it is written to. */
  readonly wakesLoop?: boolean;
  /** Set by the sink: call it when `write` has something new to say. */
  wake?: () => void;
  /** Set by the sink while it is closing: lines should no longer be held back for a better moment. */
  hurried?: boolean;
  /**
   * Takes bytes from the front of the backlog and returns how many. Returns 0 if the destination
   * is slow, and throws if it is failing. The bytes are not valid after the call.
   */
  write(backlog: Backlog): number;
  /** How many bytes the destination itself is holding, where those count towards `maxBuffer`. */
  held?(): number;
  /** For how many milliseconds the last attempt, which failed, kept the process running. */
  readonly spent?: number;
  reopen?(backlog: Backlog): void;
  /** Lets go of what the channel opened. An asynchronous one connects again if it is written to. */
  close?(): void | Promise<void>;
  /** Forgets the attempt under way, whose lines have been given up on. */
  abort?(): void;
}

/** Thrown by a channel whose reader has gone for good. */
export class Ended extends Error {}

/** Channels run the user's code through this. `captureConsole` replaces it, to know a sink's own console calls. */
export const userCode = { run: <Result>(code: () => Result): Result => code() };
