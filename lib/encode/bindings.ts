import { Bytes, type Chunk } from '../base/bytes.js';
import { copyFields, type FieldStyle, fieldsOf, type Trailer } from './fields.js';
import { type Fields, hasOwn } from './kinds.js';

/** Fields that are encoded already. Field `i` is named `names[i]` and is `sizes[i]` bytes long. */
export interface Encoded {
  readonly chunk: Chunk;
  readonly names: readonly string[];
  readonly sizes: readonly number[];
}

interface Cached extends Encoded {
  readonly style: FieldStyle;
  next: Cached | undefined;
}

/** Encodings for styles that a reconfiguration has replaced fall off the end of the list. */
const STYLES_KEPT = 8;

let spare: Bytes | undefined;

/** The fields of a child logger or a context, on top of its parent's. Encoded once for each style. */
export class Bindings {
  readonly fields: Fields;
  #cached: Cached | undefined;

  constructor(
    readonly parent: Bindings | undefined,
    fields: Fields,
  ) {
    this.fields = copyFields(fieldsOf(fields));
  }

  /** The nearest binding of `key`. */
  get(key: string): unknown {
    return hasOwn(this.fields, key) ? this.fields[key] : this.parent?.get(key);
  }

  encoded(style: FieldStyle): Encoded {
    let count = 0;
    for (let cached = this.#cached; cached !== undefined; cached = cached.next) {
      if (cached.style === style) return cached;
      if (++count === STYLES_KEPT) cached.next = undefined;
    }
    const { chunk, names, sizes } = encodeFields(this.parent?.encoded(style), this.fields, style);
    this.#cached = { chunk, names, sizes, style, next: this.#cached };
    return this.#cached;
  }
}

/** Encodes `fields` after those of `parent`, which they replace where the names are the same. */
export function encodeFields(parent: Encoded | undefined, fields: Fields, style: FieldStyle): Encoded {
  const out = spare ?? new Bytes();
  spare = undefined;
  out.reset();
  out.limit = style.values.limits.line;
  const names: string[] = [];
  const sizes: number[] = [];
  if (parent !== undefined) {
    appendEncoded(out, parent, style, fields);
    for (let i = 0; i < parent.names.length; i++) {
      if (isReplaced(parent.names[i], style, fields)) continue;
      names.push(parent.names[i]);
      sizes.push(parent.sizes[i]);
    }
  }
  for (const key in fields) {
    if (!hasOwn(fields, key)) continue;
    const start = out.length;
    const name = style.nameOf(fields, key);
    style.append(out, name, key, fields[key]);
    names.push(name);
    sizes.push(out.length - start);
  }
  spare = out;
  return { chunk: out.snapshot(0), names, sizes };
}

/** Whether one of `fields` will be written under `name`. */
function isReplaced(name: string, style: FieldStyle, fields: Fields): boolean {
  try {
    for (const key in fields) if (style.nameOf(fields, key) === name && hasOwn(fields, key)) return true;
  } catch {
    // Fields that cannot be listed are not written either.
  }
  return false;
}

/** Appends encoded fields, less those that the call's `fields` or the `nearer` bindings replace. */
export function appendEncoded(
  out: Bytes,
  encoded: Encoded,
  style: FieldStyle,
  fields?: Fields,
  nearer?: Encoded,
): void {
  let at = out.length;
  out.chunk(encoded.chunk);
  if (fields === undefined && nearer === undefined) return;
  const { names, sizes } = encoded;
  for (let i = 0; i < names.length; i++) {
    const replaced =
      (fields !== undefined && isReplaced(names[i], style, fields)) || nearer?.names.includes(names[i]);
    if (replaced) out.splice(at, at + sizes[i], 0);
    else at += sizes[i];
  }
}

/** The three sources of a line's fields. Later ones win. */
export interface FieldSources {
  readonly context: Bindings | undefined;
  readonly bindings: Bindings | undefined;
  readonly fields: Fields | undefined;
}

/** Appends all the fields of a line, each name once. */
export function appendFields(out: Bytes, sources: FieldSources, style: FieldStyle, below?: Trailer): void {
  const { context, fields } = sources;
  const bound = sources.bindings?.encoded(style);
  if (context !== undefined) appendEncoded(out, context.encoded(style), style, fields, bound);
  if (bound !== undefined) appendEncoded(out, bound, style, fields);
  if (fields !== undefined) style.appendAll(out, fields, below);
}
