import { chunkAt, chunkOf, putChunk } from '../base/chunk.js';
import { close, move, open, out, reserve } from '../base/out.js';
import type { Encoded, Member } from './bindings.js';
import { read, unreadable } from './error.js';
import { putJson, putPrimitive, seen, type ValueLimits } from './json.js';
import { ANYWHERE, type Key, Keys, putJsonKey, type Serializer, type Spelling } from './key.js';
import { type Fields, hasOwn } from './kinds.js';
import type { Rule } from './redact.js';

/** What the options say about logged values. */
export interface ValueOptions {
  readonly limits: ValueLimits;
  readonly redaction: Rule | undefined;
  readonly serializers: ReadonlyMap<string, Serializer> | undefined;
}

/** Collects the text that goes under a line, such as an Error's stack. */
export interface Trailer {
  trailer: string;
}

const EMPTY = chunkOf('');

function hasMember(last: Member | undefined, name: string): boolean {
  for (let member = last; member !== undefined; member = member.previous)
    if (member.name === name) return true;
  return false;
}

/** One way to write the fields of a line. Subclasses give the syntax; serializers, redaction and unique names are here. */
export abstract class Style {
  private readonly keys: Keys;
  /** What the first key of a call follows, and that of a child. */
  private readonly call: Key;
  private readonly child: Key;
  /** The bits of the names that `putOwn` has just written. */
  private bits = 0;

  /** `reserved` are the keys that the layout writes itself. */
  constructor(
    spelling: Spelling,
    readonly values: ValueOptions,
    reserved?: readonly string[],
  ) {
    this.keys = new Keys(spelling, values.redaction, values.serializers, reserved);
    this.call = this.keys.start();
    this.child = this.keys.start();
  }

  /** Writes the value of the field `name`, which is redacted by the rule of `place`. Returns `at` to leave the field out. */
  protected abstract putValue(at: number, value: unknown, place: Key, name: string, below?: Trailer): number;

  /** Writes all the fields of a line. Of those with one name, only the latest is kept. Never throws. */
  putFields(
    start: number,
    context: Encoded | undefined,
    bound: Encoded | undefined,
    fields: Fields | undefined,
    below?: Trailer,
  ): number {
    const afterContext = context === undefined ? start : putChunk(start, context.chunk);
    const afterBound = bound === undefined ? afterContext : putChunk(afterContext, bound.chunk);
    let end = afterBound;
    let bits = 0;
    if (fields !== undefined) {
      // The fields may yet replace a long binding.
      out.limit += afterBound - start;
      end = this.putOwn(afterBound, fields, this.call, below);
      bits = this.bits;
    }
    if (bound !== undefined && (bound.bits & bits) !== 0)
      end = this.cutReplaced(bound, afterBound, end, bits, fields);
    if (context !== undefined && (context.bits & (bits | (bound?.bits ?? 0))) !== 0)
      end = this.cutReplaced(context, afterContext, end, bits, fields, bound);
    return end;
  }

  /** Encodes `fields` after those of `parent`, which they replace where the names are the same. */
  encode(parent: Encoded | undefined, fields: Fields): Encoded {
    const encoded: Encoded = { style: this, chunk: EMPTY, last: parent?.last, bits: 0, other: undefined };
    const { claimed, limit } = out;
    const start = open();
    try {
      const at = parent === undefined ? start : putChunk(start, parent.chunk);
      out.limit = at + this.values.limits.line;
      let end = this.putOwn(at, fields, this.child, undefined, encoded);
      const bits = this.bits;
      if (parent !== undefined && (parent.bits & bits) !== 0) end = cutShadowed(encoded, parent, end);
      encoded.bits = bits | (parent?.bits ?? 0);
      encoded.chunk = chunkAt(start, end);
      return encoded;
    } finally {
      close(claimed, limit);
    }
  }

  /** Writes the own enumerable members of `fields`, and lists them in `list`. */
  private putOwn(start: number, fields: Fields, first: Key, below?: Trailer, list?: Encoded): number {
    let at = start;
    let key = first;
    let bits = 0;
    try {
      for (const text in fields) {
        if (!hasOwn(fields, text)) continue;
        let value: unknown;
        try {
          value = fields[text];
        } catch (thrown) {
          value = unreadable(thrown, this.values.redaction);
        }
        if (value === undefined) continue;
        key = key.followedBy(text);
        const named = key.special ? this.renamed(fields, key) : key;
        const end = at > out.limit ? at : this.putMember(at, named, text, value, below);
        bits |= named.bit;
        if (list !== undefined) {
          // A call may replace a long field, so those after it are needed all the same.
          out.limit += end - at;
          list.last = { name: named.name, bit: named.bit, size: end - at, previous: list.last };
        }
        at = end;
      }
    } catch (thrown) {
      const end = this.putValue(
        this.keys.spelling(at, '...'),
        unreadable(thrown, this.values.redaction),
        ANYWHERE,
        '...',
      );
      if (list !== undefined) list.last = { name: '...', bit: 0, size: end - at, previous: list.last };
      at = end;
    }
    this.bits = bits;
    return at;
  }

  /** Writes one field, whatever the reserved keys are. */
  putField(at: number, text: string, value: unknown): number {
    return value === undefined ? at : this.putMember(at, this.call.followedBy(text), text, value);
  }

  private putMember(at: number, key: Key, text: string, given: unknown, below?: Trailer): number {
    let value = given;
    const { serializer } = key;
    try {
      if (serializer !== undefined) value = serializer(value);
    } catch (thrown) {
      value = unreadable(thrown, key.rule);
    }
    let place = key;
    if (key.special && key.rule?.censors) {
      value = key.rule.replacement(value, [text]);
      place = ANYWHERE;
    }
    reserve(at, 0);
    const from = key.put(at);
    const end = this.putValue(from, value, place, key.name, below);
    return end === from ? at : end;
  }

  private renamed(fields: Fields, key: Key): Key {
    const name = this.nameOf(fields, key.name);
    return name === key.name ? key : this.keys.describe(key.name, name);
  }

  /** The name that `text` is written under: a reserved key gains underscores until it is free. */
  private nameOf(fields: Fields, text: string): string {
    if (!this.keys.reserved.includes(text)) return text;
    let name = `_${text}`;
    while (hasOwn(fields, name)) name = `_${name}`;
    return name;
  }

  /** Cuts out of the bytes of `encoded`, which end at `after`, the members that `fields` or `nearer` replace. */
  private cutReplaced(
    encoded: Encoded,
    after: number,
    lineEnd: number,
    bits: number,
    fields?: Fields,
    nearer?: Encoded,
  ): number {
    let end = lineEnd;
    for (
      let member = encoded.last, at = after;
      member !== undefined;
      at -= member.size, member = member.previous
    ) {
      const { name, bit, size } = member;
      if (((bit & bits) !== 0 && this.replaces(fields as Fields, name)) || hasMember(nearer?.last, name))
        end = move(at, end, at - size);
    }
    return end;
  }

  /** Whether one of `fields` is written under `name`, which may be a reserved key's new name. */
  private replaces(fields: Fields, name: string): boolean {
    try {
      if (name[0] !== '_' && !(name in fields)) return false;
      const text = hasOwn(fields, name) ? name : name.replace(/^_+/, '');
      const listed = Object.prototype.propertyIsEnumerable.call(fields, text);
      return listed && this.nameOf(fields, text) === name && read(fields, text) !== undefined;
    } catch {
      return false;
    }
  }
}

/** Takes out of a child's members, and out of their bytes, those of its parent that it has bound anew. */
function cutShadowed(child: Encoded, parent: Encoded, childEnd: number): number {
  let own = child.last as Member;
  while (own !== parent.last && !hasMember(parent.last, own.name)) own = own.previous as Member;
  if (own === parent.last) return childEnd;
  const kept = new Map<string, Member>();
  let end = childEnd;
  for (let member = child.last, at = end; member !== undefined; at -= member.size, member = member.previous) {
    if (kept.has(member.name)) end = move(at, end, at - member.size);
    else kept.set(member.name, member);
  }
  child.last = undefined;
  for (const { name, bit, size } of [...kept.values()].reverse())
    child.last = { name, bit, size, previous: child.last };
  return end;
}

/** `,"key":value` */
export class JsonStyle extends Style {
  /** With `cyclic`, a value that has a cycle is written again within those limits. */
  constructor(
    values: ValueOptions,
    reserved?: readonly string[],
    readonly cyclic?: ValueLimits,
  ) {
    super(putJsonKey, values, reserved);
  }

  protected putValue(at: number, value: unknown, place: Key): number {
    if (typeof value !== 'object') return putPrimitive(at, value);
    const { cycles } = seen;
    const end = putJson(at, value, this.values.limits, place);
    return seen.cycles === cycles || this.cyclic === undefined ? end : putJson(at, value, this.cyclic, place);
  }
}
