// Writes any value as JSON. This is the one walk over logged data: it redacts, finds cycles and keeps to the limits.
// Each `put` function writes into the encoding buffer at the position `at`, and returns the position after what it has
// written. That is `at` itself for a value that JSON leaves out, such as undefined.

import type { ShortChunk } from '../base/chunk.js';
import { out, putAscii, putByte, render, reserve, textAt } from '../base/out.js';
import { isBuffer } from '../runtime/index.js';
import { MARKER_ITEM, MARKER_MEMBER, REST_MARKER, shareOf } from './cut.js';
import { isPlainDate, putDate } from './date.js';
import { ERROR_LINKS, listErrorMembers, read, unreadable } from './error.js';
import { JSON_STRING } from './escape.js';
import { HttpUrl, summaryOf } from './http.js';
import { type Key, keysUnder, UNREDACTED } from './key.js';
import { type Fields, hasOwn, isError, isRecord, mayBeHttp, tagOf } from './kinds.js';
import { isUnsigned, putNumber, putUnsigned } from './number.js';
import type { Rule } from './redaction/rule.js';
import { putQuoted } from './text.js';
import {
  DEFAULT_LIMITS,
  DEFAULT_VALUE_OPTIONS,
  type ValueLimits,
  type ValueOptions,
} from './value-options.js';

export const OPEN_BRACE = 0x7b;
const OPEN_BRACKET = 0x5b;
const COMMA = 0x2c;
const QUOTE = 0x22;
/** The first four letters of `true` and of `false`, each as one little-endian word. */
const [TRUE, FALS] = [0x65757274, 0x736c6166];

/** Past a limit, new objects and arrays are still opened to this many levels below those that were open. */
const OUTLINE_LEVELS = 2;
/** The value of `Walk.outlineDepth` while no limit has been reached. It is more than any depth. */
const NO_OUTLINE = 1000;

/** Writes any value but an object. A string with more than `room` characters is cut. */
export function putPrimitive(at: number, value: unknown, room?: number): number {
  if (typeof value === 'string') return putQuoted(at, value, JSON_STRING, room);
  if (typeof value === 'number' && isUnsigned(value)) return putUnsigned(at, value | 0);
  return value === true || value === false ? putBoolean(at, value) : putOtherPrimitive(at, value);
}

export function putBoolean(at: number, value: boolean): number {
  out.view.setInt32(at, value === true ? TRUE : FALS, true);
  return value === true ? at + 4 : putByte(at + 4, 0x65);
}

/** Writes the primitives that are left after strings, booleans and unsigned integers. */
export function putOtherPrimitive(at: number, value: unknown): number {
  if (typeof value === 'number' && Number.isFinite(value)) return putNumber(at, value);
  if (value === null || typeof value === 'number') return putAscii(at, 'null');
  if (typeof value === 'symbol') return putQuoted(at, String(value), JSON_STRING);
  return typeof value === 'bigint' ? putAscii(at, String(value)) : at;
}

/** Puts brackets around members that each begin with a comma. The `open` bracket replaces the first comma. */
export function enclose(start: number, end: number, open: number): number {
  const at = end === start ? end + 1 : end;
  reserve(at, 1);
  out.bytes[start] = open;
  // In ASCII, each closing bracket comes two after its opening one.
  return putByte(at, open + 2);
}

/** Is told where the members of an object have been written. */
export interface MemberListener {
  /** The member `name` lies from `start` up to `end`, and its value begins at `valueStart`. */
  onMember(name: string, start: number, valueStart: number, end: number): void;
}

/**
 * The state of the walk over one value. In its methods, `key` is the key under which the value stands, and has its redaction rule.
 * `key.inner.followedBy(text)` finds the cached key of the value's first member, and each such key finds the next.
 *
 * Once the value has used up its entries or its bytes, the walk does not just stop, or one huge member would push out
 * its small siblings. It writes an outline of the rest: the first members of each object and array.
 */
class Walk {
  isInUse = false;
  /** True if the JSON lacks something of the value, because that was censored or is past a limit. */
  isPartial = false;
  hasCycle = false;
  listener: MemberListener | undefined = undefined;
  private values = DEFAULT_VALUE_OPTIONS;
  private limits = DEFAULT_LIMITS;
  private entriesLeft = 0;
  /** The position at which the value has used up its bytes. */
  private end = 0;
  /** The most characters of a string. More characters than the value has bytes could never fit. */
  private room = 0;
  /** The bytes that the value may have, and how many strings of the outline have had a share of them. */
  private wholeRoom = 0;
  private shares = 0;
  private depth = 0;
  /** The depth at which a limit was reached. It falls as the walk closes the containers that were open then. */
  private outlineDepth = NO_OUTLINE;
  /** True while a primitive under a plain key only has to be written: there is no outline, and no listener. */
  private isDirect = true;
  /** True inside an Error's cause in a pino line. pino shows nothing there, so only Errors are shown, without their own properties. */
  private errorsOnly = false;
  /** The members of the Errors that are being written, as names and values in turn. It is reused, so that an Error makes no garbage. */
  private readonly errorMembers: unknown[] = [];
  private errorMembersEnd = 0;
  private readonly ancestors: unknown[] = [];
  /** The keys that lead to the present value, for a censor function. They are kept only where such a function may need them. */
  private readonly path: string[] = [];

  putTop(
    at: number,
    value: object,
    key: Key,
    values: ValueOptions,
    limits: ValueLimits,
    room: number,
  ): number {
    this.isPartial = this.hasCycle = this.errorsOnly = false;
    this.values = values;
    this.limits = limits;
    this.entriesLeft = limits.entries;
    this.end = at + room;
    this.room = this.wholeRoom = room;
    this.shares = 1;
    this.outlineDepth = NO_OUTLINE;
    this.isDirect = this.listener === undefined;
    // The path of a field begins with its name. A printf argument has no name, and the `bit` of its key is 0.
    const isNamed = key.rule !== undefined && key.bit !== 0;
    return isNamed ? this.putRedacted(at, key, key.step, value) : this.descend(at, value, key);
  }

  private putValue(at: number, value: unknown, key: Key): number {
    return typeof value === 'object' && value !== null
      ? this.descend(at, value, key)
      : this.putScalar(at, value, key);
  }

  /** Writes any value but an object. */
  private putScalar(at: number, value: unknown, { rule }: Key): number {
    return this.outlineDepth === NO_OUTLINE && (rule === undefined || rule.searches === false)
      ? putPrimitive(at, value, this.room)
      : this.putScalarWithCare(at, value, rule);
  }

  /** Searches a string for secrets, or gives a value in the outline its share of the room. */
  private putScalarWithCare(at: number, given: unknown, rule: Rule | undefined): number {
    const isSearched = rule?.searches === true && (typeof given === 'string' || typeof given === 'symbol');
    const end = isSearched
      ? rule.putText(at, typeof given === 'string' ? given : String(given), this.room, this.path)
      : putPrimitive(at, given, this.room);
    if (this.outlineDepth === NO_OUTLINE) return end;
    this.shares += Math.min((end - at) / this.room, 1);
    this.room = shareOf(this.wholeRoom, this.shares);
    return end;
  }

  /** Writes an object of any kind, unless it is one of its own ancestors. Never throws. */
  private descend(at: number, value: object, key: Key): number {
    const { depth, ancestors } = this;
    for (let i = 0; i < depth; i++) {
      if (ancestors[i] !== value) continue;
      this.hasCycle = true;
      return putPrimitive(at, '[Circular]');
    }
    this.depth = depth + 1;
    try {
      const { toJSON } = value as Fields;
      const isPlain = toJSON === undefined && value.constructor === Object;
      // What pino's standard serializers return has a member `raw`, and a prototype with enumerable members.
      if (isPlain && !(this.values.asPino === true && 'raw' in value))
        return this.putRecord(at, value as Fields, key);
      if (toJSON !== undefined && isPlainDate(value, toJSON))
        return putByte(putDate(putByte(at, QUOTE), value), QUOTE);
      ancestors[depth] = value;
      return isPlain ? this.putDictionary(at, value as Fields, key) : this.putObject(at, value, key, toJSON);
    } catch (thrown) {
      return putPrimitive(at, unreadable(thrown, key.rule), this.room);
    } finally {
      ancestors[depth] = undefined;
      this.depth = depth;
    }
  }

  /** Writes the common kinds of object, and leaves the others to `putRareObject`. */
  private putObject(at: number, value: object, key: Key, toJSON: unknown): number {
    if (toJSON === undefined && Array.isArray(value)) return this.putArray(at, value, key);
    if (toJSON !== undefined || value instanceof Error || !isRecord(value))
      return isError(value) ? this.putError(at, value, key) : this.putRareObject(at, value, key, toJSON);
    if (mayBeHttp(value)) return this.putHttp(at, value, key);
    return value.constructor === undefined
      ? this.putDictionary(at, value, key)
      : this.putRecord(at, value, key);
  }

  /** Writes an object that may be an HTTP message or a socket, or may lead to one. */
  private putHttp(at: number, value: object, key: Key): number {
    const { redaction, asPino } = this.values;
    const rule = redaction?.withinHttp(key.rule);
    const fields = (asPino ? undefined : summaryOf(value)) ?? (value as Fields);
    return this.putRecord(at, fields, withRule(key, rule));
  }

  private putRareObject(at: number, value: object, given: Key, toJSON: unknown): number {
    // A client such as axios keeps its headers in several places, of which a path names only one.
    const { redaction } = this.values;
    const isHeaders = redaction !== undefined && tagOf(value).endsWith('Headers');
    const isUrl = redaction !== undefined && (value instanceof URL || value instanceof HttpUrl);
    let key = isHeaders ? withRule(given, redaction.withinHeaders(given.rule)) : given;
    if (isUrl && !this.values.asPino) key = withRule(key, redaction.searching(key.rule));
    else if (value instanceof URL && value.password && key.rule?.next('password')?.censors)
      return this.putScalar(at, value.href.replace(`:${value.password}@`, ':[Redacted]@'), key);
    // The `toJSON` of a Buffer would copy all of it, however large.
    if (isBuffer(value)) return this.putRecord(at, { type: 'Buffer', data: this.firstItems(value) }, key);
    if (typeof toJSON === 'function') {
      const converted: unknown = toJSON.call(value);
      const isPrimitive = typeof converted !== 'object' || converted === null;
      return isPrimitive ? this.putScalar(at, converted, key) : this.putObject(at, converted, key, undefined);
    }
    if (Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value))
      return this.putArray(at, value as unknown[], key);
    switch (tagOf(value)) {
      case 'Headers':
      case 'URLSearchParams':
        if (this.values.asPino) return this.putRecord(at, value as Fields, key);
        return this.putEntries(at, value as Iterable<[unknown, unknown]>, key);
      case 'Map':
        return this.putEntries(at, value as Iterable<[unknown, unknown]>, key);
      case 'Set':
        return this.putArray(at, this.firstItems(value as Set<unknown>), key);
      case 'RegExp':
        return this.putScalar(at, String(value), key);
      case 'String':
      case 'Number':
      case 'Boolean':
      case 'BigInt':
        return this.putScalar(at, value.valueOf(), key);
      default:
        return mayBeHttp(value) ? this.putHttp(at, value, key) : this.putRecord(at, value as Fields, key);
    }
  }

  private putRecord(start: number, fields: Fields, key: Key): number {
    if (this.isTooDeep()) return this.putTooDeep(start, '[Object]');
    let at = start;
    let count = 0;
    let member = key.inner;
    for (const text in fields) {
      if (!hasOwn(fields, text)) continue;
      if (this.mustEndBefore(at, count++)) return this.endEarly(start, at, OPEN_BRACE);
      let value: unknown;
      try {
        value = fields[text];
      } catch (thrown) {
        value = unreadable(thrown, key.rule);
      }
      member = member.followedBy(text);
      if (typeof value === 'object' || member.isPlain === false || this.isDirect === false) {
        // Storing a new object in a long-lived array is slow, so a plain one is listed only if a member may lead back to it.
        this.ancestors[this.depth - 1] ??= fields;
        at = this.putMember(at, member, text, value);
      } else {
        const from = (member.chunk as ShortChunk).put(at);
        const end = putPrimitive(from, value, this.room);
        if (end !== from) at = end;
      }
    }
    return enclose(start, at, OPEN_BRACE);
  }

  /**
   * Like `putRecord`, for an object whose keys V8 does not cache, such as one with no prototype. `for...in` is slow on
   * such an object, and a loop that has met one stays slow for all others.
   */
  private putDictionary(start: number, fields: Fields, key: Key): number {
    if (this.isTooDeep()) return this.putTooDeep(start, '[Object]');
    const names = Object.keys(fields);
    let at = start;
    let member = key.inner;
    for (let i = 0; i < names.length; i++) {
      if (this.mustEndBefore(at, i)) return this.endEarly(start, at, OPEN_BRACE);
      member = member.followedBy(names[i]);
      at = this.putMember(at, member, names[i], read(fields, names[i], key.rule));
    }
    return enclose(start, at, OPEN_BRACE);
  }

  private putError(start: number, error: Error, given: Key): number {
    if (this.isTooDeep()) return this.putTooDeep(start, '[Object]');
    const { redaction } = this.values;
    const key = redaction === undefined ? given : withRule(given, redaction.searching(given.rule));
    const { errorsOnly, errorMembers: members, errorMembersEnd: first } = this;
    try {
      const end = listErrorMembers(error, key.rule, errorsOnly, members, first);
      this.errorMembersEnd = end;
      let at = start;
      let member = key.inner;
      for (let i = first; i < end; i += 2) {
        if (this.mustEndBefore(at, (i - first) >> 1)) return this.endEarly(start, at, OPEN_BRACE);
        const name = members[i] as string;
        const value = members[i + 1];
        member = member.followedBy(name);
        // Most members are strings that need none of the checks in `putMember`.
        const { rule } = member;
        if (typeof value === 'string' && this.outlineDepth === NO_OUTLINE && rule?.atMostSearches !== false) {
          const from = member.put(at);
          const next =
            rule?.putText(from, value, this.room, this.path) ??
            putQuoted(from, value, JSON_STRING, this.room);
          if (this.listener !== undefined) this.tellListener(member, at, from, next);
          at = next;
          continue;
        }
        // `errorsOnly` holds for this member and all below it, and is put back afterwards.
        if (this.values.asPino && typeof value === 'object')
          this.errorsOnly = errorsOnly || isHiddenLink(error, name);
        if (!this.errorsOnly || typeof value !== 'object' || isError(value) || name === 'errors')
          at = this.putMember(at, member, name, value);
        this.errorsOnly = errorsOnly;
      }
      return enclose(start, at, OPEN_BRACE);
    } finally {
      for (let i = first + 1; i < this.errorMembersEnd; i += 2) members[i] = undefined;
      this.errorMembersEnd = first;
    }
  }

  /** Writes the entries of a Map or the like as an object. Keys that read alike are numbered, so that they stay unique. */
  private putEntries(start: number, entries: Iterable<[unknown, unknown]>, key: Key): number {
    if (this.isTooDeep()) return this.putTooDeep(start, '[Object]');
    const names = new Set<string>();
    let at = start;
    for (const [anyKey, value] of entries) {
      if (this.mustEndBefore(at, names.size)) return this.endEarly(start, at, OPEN_BRACE);
      const text = typeof anyKey === 'object' && anyKey !== null ? `[${tagOf(anyKey)}]` : String(anyKey);
      let name = text;
      while (names.has(name)) name += `#${names.size}`;
      names.add(name);
      at = this.putMember(at, key.inner.keys.describe(text, name), text, value);
    }
    return enclose(start, at, OPEN_BRACE);
  }

  private putArray(start: number, items: readonly unknown[], key: Key): number {
    if (this.isTooDeep()) return this.putTooDeep(start, '[Array]');
    const { rule } = key;
    let at = start;
    let itemKey = key;
    for (let i = 0; i < items.length; i++) {
      if (this.mustEndBefore(at, i)) return this.endEarly(start, at, OPEN_BRACKET);
      const item = read(items, i, rule);
      const from = putByte(at, COMMA);
      // An item's key only carries its rule, so items with the same rule share one key.
      if (rule !== undefined) itemKey = withRule(itemKey, rule.item(i));
      const isPlain = typeof item !== 'object' && rule === undefined && this.isDirect === true;
      at = isPlain ? putPrimitive(from, item, this.room) : this.putUnder(from, itemKey, i, item);
      if (at === from) at = putAscii(at, 'null');
    }
    return enclose(start, at, OPEN_BRACKET);
  }

  private putMember(at: number, key: Key, text: string, value: unknown): number {
    const from = key.put(at);
    const end = this.putUnder(from, key, text, value);
    if (end === from) return at;
    if (this.listener !== undefined) this.tellListener(key, at, from, end);
    return end;
  }

  private tellListener({ name }: Key, start: number, valueStart: number, end: number): void {
    if (this.depth === 1) this.listener?.onMember(name, start, valueStart, end);
  }

  /** Writes the value of a member or an item. `step` is the member's key or the item's index. */
  private putUnder(at: number, key: Key, step: string | number, value: unknown): number {
    return key.rule === undefined ? this.putValue(at, value, key) : this.putRedacted(at, key, step, value);
  }

  /** Writes a value that redaction may reach. */
  private putRedacted(at: number, key: Key, step: string | number, value: unknown): number {
    const rule = key.rule as Rule;
    if (rule.censors === true && rule.needsPath === false) {
      this.isPartial = true;
      return this.putValue(at, rule.replacement(value, this.path), UNREDACTED);
    }
    return rule.atMostSearches === true
      ? this.putValue(at, value, key)
      : this.putOnPath(at, key, rule, step, value);
  }

  /** Writes a value with its step added to the path, which a censor needs. */
  private putOnPath(at: number, key: Key, rule: Rule, step: string | number, value: unknown): number {
    const { path } = this;
    path.push(String(step));
    try {
      if (rule.censors || (rule.hasRawHeaders && !this.values.asPino)) this.isPartial = true;
      if (rule.censors) return this.putValue(at, rule.replacement(value, path), UNREDACTED);
      return this.putValue(at, rule.hasRawHeaders ? rule.censorRawHeaders(value, path) : value, key);
    } finally {
      path.pop();
    }
  }

  private isTooDeep(): boolean {
    return this.depth > this.limits.depth || this.depth > this.outlineDepth + OUTLINE_LEVELS;
  }

  private putTooDeep(at: number, marker: string): number {
    this.isPartial = true;
    return putPrimitive(at, this.depth > this.limits.depth ? marker : REST_MARKER);
  }

  /** Counts one more member of a container that has `count` so far, and reserves buffer space for it. Returns true if the container must end instead. */
  private mustEndBefore(at: number, count: number): boolean {
    reserve(at, 0);
    const isPastLimit = --this.entriesLeft < 0 || at > this.end;
    return count >= this.limits.breadth || (isPastLimit && this.outlineMustEndBefore(count));
  }

  /**
   * Starts or continues the outline. With the default of 10,000 entries, an outline has the first 100 members of a container that was open and the first 10
   * of a new one. The square roots are chosen so that 100 members with two levels of 10 add no more than the limit itself.
   */
  private outlineMustEndBefore(count: number): boolean {
    this.isDirect = false;
    this.outlineDepth = Math.min(this.outlineDepth, this.depth);
    this.room = shareOf(this.wholeRoom, this.shares);
    const most = Math.sqrt(this.limits.entries);
    return count + 1 > (this.depth === this.outlineDepth ? most : Math.sqrt(most));
  }

  /** Ends a container that is full with a marker. */
  private endEarly(start: number, at: number, open: number): number {
    this.isPartial = true;
    return enclose(start, putAscii(at, open === OPEN_BRACKET ? MARKER_ITEM : MARKER_MEMBER), open);
  }

  /** Copies one more of `items` than can be written, so that the array gets its marker. */
  private firstItems(items: Iterable<unknown>): unknown[] {
    const most = Math.max(this.entriesLeft, Math.sqrt(this.limits.entries));
    const first: unknown[] = [];
    for (const item of items) if (first.push(item) > most) break;
    return first;
  }
}

/** `key`, or a key like it that has `rule` in place of its own. */
const withRule = (key: Key, rule: Key['rule']): Key => (rule === key.rule ? key : keysUnder(rule).anyStart);

/** Whether the member `name` leads to other Errors and is not enumerable, so that pino would not show it. */
const isHiddenLink = (error: Error, name: string): boolean =>
  ERROR_LINKS.includes(name) && !Object.prototype.propertyIsEnumerable.call(error, name);

/** One walk serves value after value, so V8 takes it for a constant. A getter that logs finds it in use, and replaces it. */
const reused = { walk: new Walk() };

/**
 * Writes any value as JSON, redacted by the rule of `key`. Past `room` bytes it writes only an outline.
 * `report`, if it is given, is told whether the JSON lacks anything. Never throws.
 */
export function putJson(
  at: number,
  value: unknown,
  values: ValueOptions,
  key: Key,
  room: number,
  report?: { isPartial: boolean },
  listener?: MemberListener,
): number {
  if (typeof value !== 'object' || value === null) return putPrimitive(at, value, room);
  if (reused.walk.isInUse === true) reused.walk = new Walk();
  const { walk } = reused;
  walk.isInUse = true;
  walk.listener = listener;
  let end = walk.putTop(at, value, key, values, values.limits, room);
  // pino writes a value that has a cycle within stricter limits, and a cycle shows only during the walk.
  if (walk.hasCycle === true && values.cycleLimits !== undefined)
    end = walk.putTop(at, value, key, values, values.cycleLimits, room);
  if (report !== undefined) report.isPartial = walk.isPartial;
  walk.isInUse = false;
  return end;
}

/** What `putJson` would write, as a string. */
export function toJson(
  value: unknown,
  values: ValueOptions,
  key: Key,
  room = values.limits.line,
  report?: { isPartial: boolean },
): string | undefined {
  return render((at) => putJson(at, value, values, key, room, report), textAt) || undefined;
}
