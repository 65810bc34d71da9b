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
  readonly args: unknown[] = [undefined];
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
  /** The line in each of the logger's layouts, and which layout each now holds. */
  readonly #lines: Bytes[] = [new Bytes()];
  readonly #layouts: (Layout | undefined)[] = [undefined];
  #encoded = 0;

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

  /** Lets go of the caller's values and offers the entry for reuse. */
  release(): void {
    for (let i = 0; i < this.count; i++) this.args[i] = undefined;
    for (let i = 0; i < this.#encoded; i++) this.#layouts[i] = undefined;
    this.count = this.first = this.end = this.#encoded = 0;
    this.name =
      this.origin =
      this.context =
      this.bindings =
      this.fields =
      this.template =
      this.bare =
        undefined;
    spare = this;
  }

  /** The line in `layout`, encoded once however many outputs ask. */
  line(layout: Layout): Bytes {
    let slot = 0;
    for (; slot < this.#encoded; slot++) if (this.#layouts[slot] === layout) return this.#lines[slot];
    if (slot === this.#lines.length) this.#lines.push(new Bytes());
    const out = this.#lines[slot];
    this.#layouts[slot] = layout;
    this.#encoded++;
    out.reset();
    layout.encode(out, this);
    return out;
  }

  /** Calls the lazy arguments. An array that one returns takes its place item by item. */
  resolveLazy(): void {
    const { args } = this;
    for (let i = 0; i < this.count; i++) {
      const lazy = args[i];
      if (typeof lazy !== 'function') continue;
      try {
        args[i] = lazy();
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
    const { args, count } = this;
    this.end = count;
    if (count > 0 && typeof args[0] === 'object' && this.#addFields(args[0])) {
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

  /** Returns false for a value that is no fields, or that would replace a field. It stays in the message. */
  #addFields(value: unknown): boolean {
    try {
      const added = isError(value) ? { err: value } : isRecord(value) ? fieldsOf(value) : undefined;
      const { fields } = this;
      if (added === undefined || (fields !== undefined && collide(fields, added))) return false;
      this.fields = fields === undefined ? added : { ...copyFields(fields), ...copyFields(added) };
      return true;
    } catch {
      return false;
    }
  }
}

function collide(fields: Fields, added: Fields): boolean {
  return Object.keys(added).some((key) => Object.hasOwn(fields, key));
}
