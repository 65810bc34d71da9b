import { Bytes } from '../base/bytes.js';
import { Moment, readClock } from '../base/clock.js';
import { threw } from '../base/errors.js';
import type { Bindings } from './bindings.js';
import { copyFields, fieldsOf } from './fields.js';
import { type Fields, isError, isRecord } from './kinds.js';
import { type Template, takesObject, templateOf } from './template.js';

/** The function that the user called. Stack capture starts at its caller. */
export type Origin = (...args: never[]) => unknown;

/** Turns an entry into the bytes of one line. */
export interface Layout {
  encode(out: Bytes, entry: Entry): void;
  /** Encodes the fields of a new child named `name`, before the caller can change what is in them. */
  bind(bindings: Bindings, name: string | undefined): void;
}

/** How many arguments `Entry.load` takes. */
export const FEW_ARGUMENTS = 4;

/** Taken while in use, so a call made from inside a getter or a lazy argument gets its own. */
let spare: Entry | undefined;

/** One log call on its way through the pipeline. The same object serves call after call. */
export class Entry extends Moment {
  rank = 0;
  name: string | undefined = undefined;
  origin: Origin | undefined = undefined;
  context: Bindings | undefined = undefined;
  bindings: Bindings | undefined = undefined;
  fields: Fields | undefined = undefined;
  /** The call's `count` arguments. Those from `first` up to `end` make the message. */
  readonly args: unknown[] = Array.from({ length: 8 });
  count = 0;
  first = 0;
  end = 0;
  /** Set when `args[first]` is a format. */
  template: Template | undefined = undefined;
  /** An Error logged without a message, which lends its own. */
  bare: Error | undefined = undefined;
  /** Working space of the text layout: the caller's frames, and the lines that follow this one. */
  sites: NodeJS.CallSite[] | undefined = undefined;
  trailer = '';
  /** The line in the first layout that asked for it, and in any others. */
  #layout: Layout | undefined = undefined;
  readonly #line = new Bytes();
  readonly #others: { layout: Layout; readonly out: Bytes }[] = [];
  #othersUsed = 0;

  /** An entry with no arguments, stamped with the time. */
  static take(rank: number): Entry {
    const entry = spare ?? new Entry();
    spare = undefined;
    entry.rank = rank;
    readClock(entry);
    return entry;
  }

  /** An entry for a line of the library's own. */
  static note(rank: number, text: string): Entry {
    const entry = Entry.take(rank);
    entry.args[0] = text;
    entry.count = entry.end = 1;
    return entry;
  }

  /** Copies in a call's arguments, when there are few. Returns whether one of them is a function. */
  load(count: number, a: unknown, b: unknown, c: unknown, d: unknown): boolean {
    const { args } = this;
    this.count = count;
    args[0] = a;
    if (count <= 1) return typeof a === 'function';
    args[1] = b;
    args[2] = c;
    args[3] = d;
    return (
      typeof a === 'function' || typeof b === 'function' || typeof c === 'function' || typeof d === 'function'
    );
  }

  /** The same for any number. The named parameters keep V8 from allocating an array when it inlines the call. */
  loadMany(
    count: number,
    a?: unknown,
    b?: unknown,
    c?: unknown,
    d?: unknown,
    e?: unknown,
    f?: unknown,
    g?: unknown,
    h?: unknown,
    ...rest: unknown[]
  ): boolean {
    const { args } = this;
    this.load(FEW_ARGUMENTS, a, b, c, d);
    this.count = count;
    args[4] = e;
    args[5] = f;
    args[6] = g;
    args[7] = h;
    for (let i = 8; i < count; i++) args[i] = rest[i - 8];
    for (let i = 0; i < count; i++) if (typeof args[i] === 'function') return true;
    return false;
  }

  /** Lets go of the caller's values and offers the entry for reuse. */
  release(): void {
    const { args, count } = this;
    args[0] = args[1] = args[2] = args[3] = undefined;
    for (let i = FEW_ARGUMENTS; i < count; i++) args[i] = undefined;
    this.count = this.first = this.end = this.#othersUsed = 0;
    this.origin = this.context = this.bindings = this.fields = this.template = this.bare = undefined;
    this.name = this.#layout = undefined;
    spare = this;
  }

  /** The line in `layout`, encoded once however many outputs ask. */
  line(layout: Layout): Bytes {
    if (this.#layout !== undefined) return this.#otherLine(layout);
    const out = this.#line;
    this.#layout = layout;
    out.reset();
    layout.encode(out, this);
    return out;
  }

  #otherLine(layout: Layout): Bytes {
    if (layout === this.#layout) return this.#line;
    let slot = 0;
    const used = this.#othersUsed;
    for (; slot < used; slot++) if (this.#others[slot].layout === layout) return this.#others[slot].out;
    this.#others[slot] ??= { layout, out: new Bytes() };
    const other = this.#others[slot];
    this.#othersUsed = used + 1;
    other.layout = layout;
    other.out.reset();
    layout.encode(other.out, this);
    return other.out;
  }

  /** Calls the lazy arguments. An array that one returns takes its place item by item. */
  resolveLazy(): void {
    const { args } = this;
    for (let i = 0; i < this.count; i++) {
      const lazy = args[i];
      if (typeof lazy !== 'function') continue;
      try {
        args[i] = lazy();
        if (args[i] instanceof Promise) args[i] = unawaited(args[i] as Promise<unknown>);
        if (!Array.isArray(args[i])) continue;
        const items = [...(args[i] as unknown[])];
        const following = args.slice(i + 1, this.count);
        args[i] = undefined;
        this.count = i;
        for (const item of items.concat(following)) args[this.count++] = item;
        args.fill(undefined, this.count);
        i += items.length - 1;
      } catch (thrown) {
        args[i] = threw(thrown);
      }
    }
  }

  /** Sorts the arguments into fields, a format and its values. Never throws. */
  parse(): void {
    this.end = this.count;
    if (this.count > 1 || typeof this.args[0] === 'object') this.#sort();
  }

  #sort(): void {
    const { args, count } = this;
    if (typeof args[0] === 'object' && this.#addFields(args[0])) {
      this.first = 1;
      if (count === 1 && this.fields !== args[0] && isError(args[0])) this.bare = args[0];
    }
    const values = count - this.first - 1;
    if (values <= 0) return;
    const format = args[this.first];
    if (typeof format === 'string') this.template = templateOf(format);
    const last = args[count - 1];
    if (typeof last === 'object' && !takesObject(this.template, values - 1) && this.#addFields(last))
      this.end--;
  }

  /** Returns false for a value that is no fields, or is a second Error. It stays in the message. */
  #addFields(value: unknown): boolean {
    try {
      const added = isError(value) ? { err: value } : isRecord(value) ? fieldsOf(value) : undefined;
      const { fields } = this;
      if (added === undefined || (fields !== undefined && isError(value) && 'err' in fields)) return false;
      this.fields = fields === undefined ? added : { ...copyFields(fields), ...copyFields(added) };
      return true;
    } catch {
      return false;
    }
  }
}

/** A line cannot wait for a lazy argument, and the argument's rejection must not end the process. */
function unawaited(promise: Promise<unknown>): string {
  promise.catch(() => {});
  return '[Promise]';
}
