import type { Chunk } from '../base/chunk.js';
import { read } from './error.js';
import { summaryFields } from './http.js';
import { type Fields, hasOwn, isRecord, isWired } from './kinds.js';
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
  /** How many ancestors it has. */
  readonly depth: number;
  /** In a long chain, the parent's fields, which are then not in `chunk` and `last` too. See `Style.encode`. */
  readonly base: Encoded | undefined;
  /** The bytes in the chunks that lead back to the nearest one without a `base`, less the bytes in that. */
  surplus: number;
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
    let each: Bindings | undefined = this;
    while (each !== undefined && !hasOwn(each.fields, key)) each = each.parent;
    return each?.fields[key];
  }

  encoded(style: Style): Encoded {
    return this.find(style) ?? this.encode(style);
  }

  private find(style: Style): Encoded | undefined {
    let count = 0;
    for (let encoded = this.latest; encoded !== undefined; encoded = encoded.other) {
      if (encoded.style === style) return encoded;
      if (++count === STYLES_KEPT) encoded.other = undefined;
    }
    return undefined;
  }

  private encode(style: Style): Encoded {
    const { parent } = this;
    const encoded = style.encode(parent && (parent.find(style) ?? parent.encodeChain(style)), this.fields);
    encoded.other = this.latest;
    this.latest = encoded;
    return encoded;
  }

  /** From the top down, since a chain can be longer than the stack is deep. */
  private encodeChain(style: Style): Encoded {
    const chain: Bindings[] = [];
    for (let each = this.parent; each !== undefined && each.find(style) === undefined; each = each.parent)
      chain.push(each);
    for (const each of chain.reverse()) each.encode(style);
    return this.encode(style);
  }
}

/** The fields that an object stands for: what its `toJSON` gives, or the summary of an HTTP message. Never throws. */
export function fieldsOf(object: Fields): Fields {
  try {
    if (typeof object.toJSON !== 'function' || !isRecord(object as unknown))
      return (object.constructor !== Object && isWired(object) && summaryFields(object)) || object;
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
