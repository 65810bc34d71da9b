import { Bytes, type Chunk } from '../base/bytes.js';
import { read } from './error.js';
import { copyFields, type FieldListener, type FieldStyle, fieldsOf, type Trailer } from './fields.js';
import { type Fields, hasOwn } from './kinds.js';

/** Fields that are encoded already, in one style. `members` has a name and an end offset for each. */
export class Encoded {
  /** The same bindings in another style. */
  next: Encoded | undefined = undefined;

  constructor(
    readonly style: FieldStyle,
    readonly chunk: Chunk,
    readonly members: readonly (string | number)[],
  ) {}
}

/** Encodings for styles that a reconfiguration has replaced fall off the end of the list. */
const STYLES_KEPT = 8;

/** The fields of a child logger or a context, on top of its parent's. Encoded once for each style. */
export class Bindings {
  readonly fields: Fields;
  #encoded: Encoded | undefined;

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
    for (let encoded = this.#encoded; encoded !== undefined; encoded = encoded.next) {
      if (encoded.style === style) return encoded;
      if (++count === STYLES_KEPT) encoded.next = undefined;
    }
    const encoded = encodeFields(this.parent?.encoded(style), this.fields, style);
    encoded.next = this.#encoded;
    this.#encoded = encoded;
    return encoded;
  }
}

/** Working space, so that a new child allocates only what it keeps. */
class Draft implements FieldListener {
  readonly out = new Bytes();
  readonly members: (string | number)[] = [''];
  count = 0;

  add(name: string, end: number): void {
    this.members[this.count++] = name;
    this.members[this.count++] = end;
  }

  wrote(name: string, out: Bytes): void {
    // A call may replace a long field, so those after it are needed all the same.
    out.limit += out.length - ((this.count > 0 ? this.members[this.count - 1] : 0) as number);
    this.add(name, out.length);
  }
}

let spare: Draft | undefined;

/** Encodes `fields` after those of `parent`, which they replace where the names are the same. */
export function encodeFields(parent: Encoded | undefined, fields: Fields, style: FieldStyle): Encoded {
  const draft = spare ?? new Draft();
  const { out } = draft;
  spare = undefined;
  draft.count = 0;
  out.reset();
  if (parent !== undefined) appendEncoded(out, parent, style, fields, undefined, draft);
  out.limit = out.length + style.values.limits.line;
  style.appendAll(out, fields, undefined, draft);
  spare = draft;
  return new Encoded(style, out.snapshot(0), draft.members.slice(0, draft.count));
}

const bitOf = (key: string): number => 1 << (key.length + key.charCodeAt(0));

/** A bit for each key. One pass over the fields then rules out most names. */
function keyBits(fields: Fields): number {
  let bits = 0;
  try {
    for (const key in fields) bits |= bitOf(key);
  } catch {
    // Fields that cannot be listed are not written either.
  }
  return bits;
}

/** Whether one of `fields` will be written under `name`, which may be a reserved key's new name. */
function isReplaced(name: string, style: FieldStyle, fields: Fields): boolean {
  try {
    if (name[0] !== '_' && !(name in fields)) return false;
    const key = hasOwn(fields, name) ? name : name.replace(/^_+/, '');
    return (
      Object.prototype.propertyIsEnumerable.call(fields, key) &&
      style.nameOf(fields, key) === name &&
      read(fields, key) !== undefined
    );
  } catch {
    return false;
  }
}

/** Appends encoded fields, less those that the call's `fields` or the `nearer` bindings replace. */
export function appendEncoded(
  out: Bytes,
  { chunk, members }: Encoded,
  style: FieldStyle,
  fields?: Fields,
  nearer?: Encoded,
  kept?: Draft,
): void {
  const origin = out.length;
  out.chunk(chunk);
  if (fields === undefined && nearer === undefined) return;
  const bits = fields === undefined ? 0 : keyBits(fields);
  for (let i = 0, start = 0, removed = 0; i < members.length; i += 2) {
    const name = members[i] as string;
    const end = members[i + 1] as number;
    const suspect = (bits & bitOf(name)) !== 0 || name.charCodeAt(0) === 0x5f;
    if (
      (suspect && fields !== undefined && isReplaced(name, style, fields)) ||
      nearer?.members.includes(name)
    ) {
      out.splice(origin + start - removed, origin + end - removed, 0);
      removed += end - start;
    } else {
      kept?.add(name, end - removed);
    }
    start = end;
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
