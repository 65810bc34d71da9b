import type { Chunk } from '../base/chunk.js';
import { read } from './error.js';
import { type Fields, hasOwn, isRecord } from './kinds.js';
import type { Style } from './style.js';

/** One encoded field, and those before it. */
export interface Member {
  readonly name: string;
  readonly bit: number;
  readonly size: number;
  readonly previous: Member | undefined;
}

/** Fields that are encoded already, in one style. */
export interface Encoded {
  readonly style: Style;
  chunk: Chunk;
  last: Member | undefined;
  /** The bits of all the names. */
  bits: number;
  /** The same fields in another style. */
  other: Encoded | undefined;
}

/** Encodings for styles that a reconfiguration has replaced fall off the end of the list. */
const STYLES_KEPT = 8;

/** The fields of a child logger or a context, on top of its parent's. Encoded once for each style. */
export class Bindings {
  constructor(
    readonly parent: Bindings | undefined,
    readonly fields: Fields,
    public latest?: Encoded,
  ) {}

  /** The nearest binding of `key`. */
  get(key: string): unknown {
    return hasOwn(this.fields, key) ? this.fields[key] : this.parent?.get(key);
  }

  encoded(style: Style): Encoded {
    let count = 0;
    for (let encoded = this.latest; encoded !== undefined; encoded = encoded.other) {
      if (encoded.style === style) return encoded;
      if (++count === STYLES_KEPT) encoded.other = undefined;
    }
    const encoded = style.encode(this.parent?.encoded(style), this.fields);
    encoded.other = this.latest;
    this.latest = encoded;
    return encoded;
  }
}

/** The fields that an object stands for: what its `toJSON` gives, if it has one. Never throws. */
export function fieldsOf(object: Fields): Fields {
  try {
    if (typeof object.toJSON !== 'function' || !isRecord(object as unknown)) return object;
    const converted: unknown = object.toJSON();
    return typeof converted === 'object' && converted !== null ? (converted as Fields) : { value: converted };
  } catch {
    return { '...': '[Threw]' };
  }
}

/** A shallow copy in which a getter that throws has left a marker. */
export function copyFields(fields: Fields): Fields {
  try {
    return { ...fields };
  } catch {
    try {
      return Object.fromEntries(Object.keys(fields).map((key) => [key, read(fields, key)]));
    } catch {
      return { '...': '[Threw]' };
    }
  }
}
