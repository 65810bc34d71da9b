// Writes the fields of a line. What is the same in every format is here: serializers, redaction and unique names.

import { chunkAt, chunkOf, putChunk, type ShortChunk } from '../base/chunk.js';
import { beginEncoding, endEncoding, out, reserve, reservedUpTo } from '../base/out.js';
import {
  type BoundFields,
  type FieldName,
  hasMember,
  MAX_BOUND_FIELDS,
  removeRebound,
  removeReplaced,
} from './bound-fields.js';
import { MARKER_KEY, REST_MARKER, SMALLEST_ROOM, shareOf } from './cut.js';
import { unreadable } from './error.js';
import { JSON_STRING } from './escape.js';
import { HttpUrl } from './http.js';
import { putBoolean, putJson, putOtherPrimitive } from './json.js';
import { type Key, Keys, type PutKey, putJsonKey, type Serializer, UNREDACTED } from './key.js';
import { type Fields, hasOwn } from './kinds.js';
import { isLazyText } from './lazy-text.js';
import { Naming } from './naming.js';
import { isUnsigned, putUnsigned } from './number.js';
import { putQuoted } from './text.js';
import type { ValueOptions } from './value-options.js';

/** A text line, in which an Error becomes several fields and its stack follows on further lines. */
export interface LineWithStacks {
  /** The stacks that have been collected for the end of the line. */
  stacks: string;
  /** The names that the members of Errors have been given, such as `err.code`. */
  errorKeys: Set<string> | undefined;
  hasField(name: string): boolean;
}

/** How many more fields are read once the fields have overrun the line, so that small ones are not lost. */
const FIELDS_PAST_LIMIT = 256;

const EMPTY = chunkOf('');

function serialized({ serializer, rule }: Key, value: unknown): unknown {
  try {
    return (serializer as Serializer)(value instanceof HttpUrl ? value.text : value);
  } catch (thrown) {
    return unreadable(thrown, rule);
  }
}

/** What redaction leaves of the value of the field `text`. */
function censored({ rule }: Key, text: string, value: unknown): unknown {
  if (rule?.censors) return rule.replacement(value, [text]);
  if (rule === undefined || (typeof value !== 'string' && typeof value !== 'symbol')) return value;
  const shown = rule.hasRawHeaders ? rule.censorRawHeaders(value, [text]) : value;
  return rule.searches ? rule.censorText(String(shown), rule.needsPath ? [text] : undefined) : shown;
}

/** Writes fields in one format. A subclass gives the syntax of keys and values. */
export abstract class FieldEncoder {
  protected readonly keys: Keys;
  /** The keys that stand before the first field of a call and before that of a child. Each predicts its successor. */
  private readonly callStart: Key;
  private readonly childStart: Key;
  /** A second result of `putOwn`: the bits of the keys that it has just written. */
  protected bits = 0;

  constructor(
    putKey: PutKey,
    readonly values: ValueOptions,
    protected readonly naming = new Naming(),
  ) {
    this.keys = new Keys(putKey, values.redaction, values.serializers, naming);
    this.callStart = this.keys.start();
    this.childStart = this.keys.start();
  }

  /**
   * Writes the value of the field `name`, redacted by the rule of `key`. It may stop soon after `room` bytes,
   * but must then mark the value. Returning `at` leaves the field out.
   */
  protected abstract putValue(
    at: number,
    value: unknown,
    key: Key,
    room: number,
    name: string,
    line?: LineWithStacks,
  ): number;

  /**
   * Writes the fields of the context, the logger and the call. Of those with one name, only the last is kept. Never throws.
   * `unencoded` are further fields of the logger, which `canWriteUnencoded` has accepted.
   */
  putFields(
    start: number,
    context: BoundFields | undefined,
    bound: BoundFields | undefined,
    fields: Fields | undefined,
    line?: LineWithStacks,
    unencoded?: Fields,
  ): number {
    const contextEnd = context === undefined ? start : putChunk(start, context.chunk);
    const boundEnd = bound === undefined ? contextEnd : putChunk(contextEnd, bound.chunk);
    let end = unencoded === undefined ? boundEnd : this.putOwn(boundEnd, unencoded, this.childStart);
    let bits = 0;
    if (fields !== undefined) {
      end = this.putOwn(end, fields, this.callStart, line);
      bits = this.bits;
    }
    const { naming } = this;
    if (bound !== undefined && (bound.bits & bits) !== 0)
      end = removeReplaced(bound, boundEnd, end, naming, bits, fields);
    if (context !== undefined && (context.bits & (bits | (bound?.bits ?? 0))) !== 0)
      end = removeReplaced(context, contextEnd, end, naming, bits, fields, bound);
    return end;
  }

  /**
   * Whether a child's `own` fields give the same bytes when they are written straight into a line as when they are encoded
   * ahead. They do if they are primitives that no serializer or censor function touches, and if no other field of the line has their names.
   * `otherBits` are those of any fields that a subclass adds.
   */
  canWriteUnencoded(
    own: Fields,
    context?: BoundFields,
    parent?: BoundFields,
    call?: Fields,
    otherBits = 0,
  ): boolean {
    const taken =
      otherBits | (context === undefined ? 0 : context.bits) | (parent === undefined ? 0 : parent.bits);
    let count = parent === undefined ? 0 : parent.count;
    let key = this.childStart;
    try {
      for (const text in own) {
        key = key.followedBy(text);
        if (typeof own[text] === 'object' || key.serializer !== undefined || (key.bit & taken) !== 0)
          return false;
        if ((!key.isPlain && key.rule?.needsPath) || this.resolved(own, key, text) !== key) return false;
        if (
          call !== undefined &&
          (key.namesakes === undefined ? text in call : hasOther(call, key.namesakes))
        )
          return false;
        count++;
      }
    } catch {
      return false;
    }
    return count <= MAX_BOUND_FIELDS;
  }

  /** Writes one field, whatever other fields the line has. */
  putField(at: number, text: string, value: unknown): number {
    if (value === undefined) return at;
    return this.putMember(at, this.callStart.followedBy(text), text, value, this.values.limits.line);
  }

  /** Encodes the fields of a child or a context after those of its `parent`, which they replace where the names are the same. */
  encode(parent: BoundFields | undefined, fields: Fields): BoundFields {
    const encoded: BoundFields = {
      encoder: this,
      chunk: parent === undefined ? EMPTY : parent.chunk,
      last: parent?.last,
      count: parent === undefined ? 0 : parent.count,
      bits: parent === undefined ? 0 : parent.bits,
      other: undefined,
    };
    const { reserved } = out;
    const start = beginEncoding();
    try {
      const at = parent === undefined ? start : putChunk(start, parent.chunk);
      let end = this.putOwn(at, fields, this.childStart, undefined, encoded);
      if (encoded.last === parent?.last) return encoded;
      if (parent !== undefined && (parent.bits & this.bits) !== 0) end = removeRebound(encoded, parent, end);
      encoded.bits |= this.bits;
      encoded.chunk = chunkAt(start, end);
      return encoded;
    } finally {
      endEncoding(reserved);
    }
  }

  /** Writes the own enumerable members of `fields`. If they are being bound, it also adds them to the members of `bound`. */
  private putOwn(
    start: number,
    fields: Fields,
    first: Key,
    line?: LineWithStacks,
    bound?: BoundFields,
  ): number {
    const limit = this.values.limits.line;
    let at = start | 0;
    let key = first;
    let bits = 0;
    // A field that begins before this position is within the limit, and has room in the buffer.
    let plainEnd = reservedUpTo(start + limit);
    let pastLimit = 0;
    let shares = 1;
    let marker: string | undefined;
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
        if (
          key.isPlain === true &&
          at < plainEnd &&
          (bound === undefined || bound.count < MAX_BOUND_FIELDS) &&
          (key.rival === undefined || !(key.rival in fields))
        ) {
          const { chunk, name } = key;
          bits |= key.bit;
          const from = (chunk as ShortChunk).put(at);
          const end = this.putValue(from, value, key, limit, name, line) | 0;
          const next = end === from ? at : end;
          if (bound !== undefined) addMember(bound, key, next - at);
          at = next;
          continue;
        }
        const named = this.resolved(fields, key, text);
        if (named === undefined) continue;
        // The Error is written whole, even after fields that have filled the line.
        const fits = at - start <= limit || text === 'err' || text === 'error';
        const isFull =
          bound !== undefined && bound.count >= MAX_BOUND_FIELDS && !hasMember(bound.last, named.name);
        if (isFull || (!fits && ++pastLimit > FIELDS_PAST_LIMIT)) {
          marker = REST_MARKER;
          continue;
        }
        const room = fits ? limit : shareOf(limit, shares);
        const end = this.putMember(at, named, text, value, room, line);
        if (!fits) shares += Math.min((end - at) / room, 1);
        bits |= named.bit;
        if (bound !== undefined) addMember(bound, named, end - at);
        at = end | 0;
        plainEnd = reservedUpTo(start + limit);
      }
    } catch (thrown) {
      marker = unreadable(thrown, this.values.redaction);
    }
    if (marker !== undefined) at = this.putMarker(at, marker, bound);
    this.bits = bits;
    return at;
  }

  /** Writes the field that stands for those that were too many or could not be read. */
  private putMarker(at: number, marker: string, bound: BoundFields | undefined): number {
    if (hasMember(bound?.last, MARKER_KEY)) return at;
    const end = this.putValue(
      this.keys.putKey(at, MARKER_KEY),
      marker,
      UNREDACTED,
      SMALLEST_ROOM,
      MARKER_KEY,
    );
    if (bound !== undefined) addMember(bound, { name: MARKER_KEY, bit: 0, namesakes: undefined }, end - at);
    return end;
  }

  private putMember(
    at: number,
    key: Key,
    text: string,
    given: unknown,
    room: number,
    line?: LineWithStacks,
  ): number {
    const plain = isLazyText(given) ? given.text : given;
    const value = key.serializer === undefined ? plain : serialized(key, plain);
    const shown = censored(key, text, value);
    reserve(at, 0);
    const from = key.put(at);
    // What a censor has put in a value's place is not redacted again.
    const end = this.putValue(from, shown, key.rule?.censors ? UNREDACTED : key, room, key.name, line);
    return end === from ? at : end;
  }

  /** The key under which the field `text` of `fields` is written, or undefined if it gives way to a namesake. */
  private resolved(fields: Fields, key: Key, text: string): Key | undefined {
    if (key.namesakes === undefined || !hasOther(fields, key.namesakes, text)) return key;
    const name = this.naming.nameIn(fields, text);
    return name === undefined ? undefined : name === key.name ? key : this.keys.describe(text, name);
  }
}

/** Whether `fields` has any of `keys`, besides the key `text`. */
function hasOther(fields: Fields, keys: readonly string[], text?: string): boolean {
  for (let i = 0; i < keys.length; i++) if (keys[i] !== text && keys[i] in fields) return true;
  return false;
}

function addMember(bound: BoundFields, key: FieldName, size: number): void {
  bound.last = { key, size, previous: bound.last };
  bound.count++;
}

/** Writes each field as `,"key":value`. */
export class JsonFieldEncoder extends FieldEncoder {
  constructor(values: ValueOptions, naming?: Naming) {
    super(putJsonKey, values, naming);
  }

  protected putValue(at: number, value: unknown, key: Key, room: number): number {
    // These are the tests of `putPrimitive`. With a call of it, V8 cannot inline all of them into the loop over the fields.
    if (typeof value === 'string') return putQuoted(at, value, JSON_STRING, room);
    if (typeof value === 'number' && isUnsigned(value)) return putUnsigned(at, value | 0);
    if (value === true || value === false) return putBoolean(at, value);
    if (typeof value !== 'object' || value === null) return putOtherPrimitive(at, value);
    return isLazyText(value) ? value.putJson(at, room) : this.putObject(at, value, key, room);
  }

  protected putObject(at: number, value: object, key: Key, room: number): number {
    return putJson(at, value, this.values, key, room);
  }
}
