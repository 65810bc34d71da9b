import type { Backlog } from './backlog.js';
import type { Policy } from './policy.js';

/** The way to one destination. A channel only moves bytes; waiting, retrying and counting are the courier's. */
export interface Channel {
  /** The destination, for messages. It never holds a credential. */
  readonly name: string;
  /** How the bytes travel, for `stats()`. */
  readonly transport: string;
  /** Wants every line at once, because it buffers by itself. */
  readonly eager?: boolean;
  /** The same, for one output and for now. It is asked before a batch begins. */
  wantsAtOnce?(policy: Policy): boolean;
  /** Runs the user's code, which may refuse a line for what it holds. */
  readonly picky?: boolean;
  /** Whether the line that is being logged, in the middle of a write, is the one being written. */
  isEcho?(): boolean;
  /** Gets on only while the event loop turns, so it cannot be waited for within a call. */
  readonly asynchronous?: boolean;
  /** Gives the event loop work whenever it is written to. */
  readonly wakesLoop?: boolean;
  /** Set by the courier: call it when `write` has something new to say. */
  wake?: () => void;
  /** Set by the courier: call it for trouble that no retry will cure and that costs no line here. */
  complain?: (error: Error) => void;
  /** Whether it is settling, so that lines should no longer be held back for a better moment. */
  readonly hurried?: boolean;
  /**
   * Takes bytes from the front of the backlog and returns how many. Returns 0 if the destination
   * is slow, and throws if it is failing. The bytes are not valid after the call.
   * `policy` is that of the latest line.
   */
  write(backlog: Backlog, policy: Policy): number;
  /** How many bytes the destination itself is holding, where those count towards `maxBuffer`. */
  held?(): number;
  /** For how many milliseconds the last attempt, which failed, kept the process running. */
  readonly spent?: number;
  /** Whether the lines under way may have arrived, though that is not confirmed. */
  readonly inDoubt?: boolean;
  reopen?(backlog: Backlog): void;
  /** Lets go of what the channel opened. An asynchronous one has `time` for it, and connects again if it is written to. */
  close?(time?: number): void | Promise<void>;
  /** Gives an asynchronous channel `time` milliseconds to take the backlog and shut down, and keeps the process alive meanwhile. */
  settle?(backlog: Backlog, time: number): Promise<void>;
  /** Forgets the attempt under way, whose lines have been given up on. */
  abort?(): void;
}

/** Thrown by a channel whose reader has gone for good. */
export class Ended extends Error {}

/** Thrown by a channel whose destination works, but will never take the front `size` bytes. */
export class Refused extends Error {
  constructor(
    readonly size: number,
    cause: unknown,
  ) {
    super('refused', { cause });
  }
}

/** Channels run the user's code through this. `captureConsole` replaces it, to know a sink's own console calls. */
export const userCode = { run: <Result>(code: () => Result): Result => code() };
