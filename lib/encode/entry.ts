// One log call, on its way from the level method to the layouts.

import { ClockReading, clock, readClock } from '../base/clock.js';
import type { Slices } from '../base/out.js';
import type { Bindings } from './bindings.js';
import type { LineWithStacks } from './fields.js';
import { type Fields, hasOwn, isPlain } from './kinds.js';
import type { Literal } from './literal.js';
import type { Template } from './template.js';

/** The function that the user called. A captured stack starts at its caller. */
export type Origin = (...args: never[]) => unknown;

/** A finished line in one layout: the first `length` bytes of `slices`. */
export interface Line {
  readonly slices: Slices;
  layout: object;
  length: number;
}

/** The `count` of a call that has only a string, or a plain object and a string. Its `args` are not used. */
export const SIMPLE_CALL = -1;

export class Entry extends ClockReading implements LineWithStacks {
  private isInUse = false;
  rank = 0;
  /** The level's index in its logger's table of levels. For a `Logger` that is the rank. */
  level = 0;
  origin: Origin | undefined = undefined;
  /** The pino logger that was called, if its stream asks to be told. */
  logger: object | undefined = undefined;
  name: Literal | undefined = undefined;
  context: Bindings | undefined = undefined;
  bindings: Bindings | undefined = undefined;
  fields: Fields | undefined = undefined;
  /** The message or its format. Its values are the `args` from `first` up to `end`. */
  message: unknown = undefined;
  first = 0;
  end = 0;
  /** The call's arguments, of which there are `count`. */
  readonly args: unknown[] = Array.from({ length: 8 });
  count = SIMPLE_CALL;
  /** The parsed format, if `message` is one. */
  template: Template | undefined = undefined;
  /** The Error whose message is used, in a call that has no message of its own. */
  messageFrom: Error | undefined = undefined;
  // The text layout keeps its working state for one line in these three fields.
  callSites: NodeJS.CallSite[] | undefined = undefined;
  stacks = '';
  errorKeys: Set<string> | undefined = undefined;
  /** The first `lineCount` of these are this call's line, in layouts that several outputs share. The rest is memory for reuse. */
  readonly lines: Line[] = [];
  lineCount = 0;

  /**
   * Returns an entry for a call with `count` arguments. It gets the time of `clock`, which must just have been read. With more than
   * four arguments, `addArguments` must follow. Unless the call is simple, the logger must then sort `args` into fields and a message.
   */
  static take(
    rank: number,
    origin: Origin | undefined,
    count: number,
    a: unknown,
    b: unknown,
    c: unknown,
    d: unknown,
  ): Entry {
    if (reused.entry.isInUse === true) reused.entry = new Entry();
    const { entry } = reused;
    entry.isInUse = true;
    entry.rank = entry.level = rank;
    entry.origin = origin;
    entry.second = clock.second;
    entry.milli = clock.milli;
    entry.monotonic = clock.monotonic;
    if (count === 1 && typeof a === 'string') {
      entry.message = a;
    } else if (count === 2 && typeof b === 'string' && typeof a === 'object' && isPlain(a)) {
      entry.fields = a;
      entry.message = b;
    } else {
      const { args } = entry;
      entry.count = entry.end = count;
      args[0] = a;
      args[1] = b;
      args[2] = c;
      args[3] = d;
    }
    return entry;
  }

  /** Reads the clock, and does `take` and `addArguments`. The level methods do not use it, because passing on a list of arguments is a slow call. */
  static of(
    rank: number,
    origin: Origin | undefined,
    a?: unknown,
    b?: unknown,
    c?: unknown,
    d?: unknown,
    ...rest: unknown[]
  ): Entry {
    readClock();
    const entry = Entry.take(rank, origin, arguments.length - 2, a, b, c, d);
    if (entry.count > 4) entry.addArguments(...rest);
    return entry;
  }

  /** Returns an entry for a line of the library's own, such as the count of dropped lines. */
  static note(rank: number, text: string, name?: Literal): Entry {
    const entry = Entry.of(rank, undefined, text);
    entry.name = name;
    return entry;
  }

  /** Adds the arguments after the fourth. The parameters have names, because indexing a rest array makes V8 allocate it. */
  addArguments(e?: unknown, f?: unknown, g?: unknown, h?: unknown, ...rest: unknown[]): void {
    const { args, count } = this;
    args[4] = e;
    args[5] = f;
    args[6] = g;
    args[7] = h;
    for (let i = 8; i < count; i++) args[i] = rest[i - 8];
  }

  /** Whether the call, the logger or the context has a field with this name. */
  hasField(name: string): boolean {
    if (this.fields !== undefined && hasOwn(this.fields, name)) return true;
    return this.bindings?.get(name) !== undefined || this.context?.get(name) !== undefined;
  }

  /** Lets go of the caller's values, and offers the entry for reuse. */
  release(): void {
    if (this.count >= 0) this.releaseArguments();
    this.context = this.bindings = this.fields = this.message = undefined;
    this.lineCount = 0;
    this.isInUse = false;
  }

  private releaseArguments(): void {
    const { args } = this;
    args[0] = args[1] = args[2] = args[3] = undefined;
    for (let i = 4; i < this.count; i++) args[i] = undefined;
    this.count = SIMPLE_CALL;
    this.first = this.end = 0;
    this.template = this.messageFrom = undefined;
  }
}

/** One entry serves call after call, so V8 takes it for a constant. A getter that logs finds it in use, and replaces it. */
const reused = { entry: new Entry() };
