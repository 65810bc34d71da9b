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
  readonly base: Encoded | Bindings | undefined;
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

/** So many ancestors are not encoded anew for each child that has a style of its own, but only for its first line. */
const MANY = 64;

/** What is assumed of them until then: that they are long, and may have any name. */
const UNKNOWN_BASE = { depth: MANY, surplus: -16 * MANY, bits: -1 };

/** The fields of a child logger or a context, on top of its parent's. Encoded once for each style. */
export class Bindings {
  constructor(
    public parent: Bindings | undefined,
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

  /** Encodes a new child's fields before the caller can change what is in them. */
  capture(style: Style): void {
    const { parent } = this;
    if (this.find(style) !== undefined) return;
    if (parent === undefined || parent.find(style) !== undefined || parent.lacking(style, MANY).length < MANY)
      this.encode(style);
    else this.keep({ ...style.encode(undefined, this.fields), base: parent, ...UNKNOWN_BASE });
  }

  private find(style: Style): Encoded | undefined {
    let count = 0;
    for (let encoded = this.latest; encoded !== undefined; encoded = encoded.other) {
      if (encoded.style === style) return encoded;
      if (++count === STYLES_KEPT) encoded.other = undefined;
    }
    return undefined;
  }

  private keep(encoded: Encoded): Encoded {
    encoded.other = this.latest;
    this.latest = encoded;
    return encoded;
  }

  private encode(style: Style): Encoded {
    const { parent } = this;
    return this.keep(style.encode(parent && (parent.find(style) ?? parent.encodeChain(style)), this.fields));
  }

  /** From the top down, since a chain can be longer than the stack is deep. */
  private encodeChain(style: Style): Encoded {
    const lacking = this.lacking(style);
    const chain = this.skipReplaced(lacking) ? this.lacking(style) : lacking;
    for (const each of chain.reverse()) each.encode(style);
    return this.encode(style);
  }

  /** The nearest ancestors, as far as they are not encoded in `style`. */
  private lacking(style: Style, most = Number.POSITIVE_INFINITY): Bindings[] {
    const chain: Bindings[] = [];
    for (let each = this.parent; each && chain.length < most && !each.find(style); each = each.parent)
      chain.push(each);
    return chain;
  }

  /** Forgets the `ancestors` that add no field to a line, if they are many and in the majority. Says whether it did. */
  private skipReplaced(ancestors: readonly Bindings[]): boolean {
    if (ancestors.length < MANY / 2) return false;
    const replaced = new Set<string>();
    const adding = ancestors.filter(({ fields }) => {
      const keys = Object.keys(fields).filter((key) => !replaced.has(key));
      for (const key of keys) if (fields[key] !== undefined) replaced.add(key);
      return keys.length > 0;
    });
    if (adding.length * 2 >= ancestors.length) return false;
    const top = ancestors.at(-1)?.parent;
    this.parent = adding.reduceRight((above, { fields }) => new Bindings(above, fields), top);
    return true;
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
