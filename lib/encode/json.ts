import { Bytes, Chunk } from '../base/bytes.js';
import { errorMembers, read, unreadable } from './error.js';
import { appendJsonKey, type Key, RARE } from './key.js';
import { type Fields, hasOwn, isError, tagOf } from './kinds.js';
import { appendNumber } from './number.js';
import type { Rule } from './redact.js';
import { appendJsonString } from './text.js';
import { CUT_ITEM, CUT_MEMBER } from './truncate.js';

/** How much of one value is written. `breadth` counts the members of each object or array. */
export interface ValueLimits {
  readonly depth: number;
  readonly entries: number;
  readonly breadth: number;
  /** Bytes in a whole line. */
  readonly line: number;
}

/** Counts that a caller can compare before and after writing, to learn what a value held. */
export const seen = { censored: 0, cut: 0, cycles: 0 };

const TRUE = Chunk.of('true');
const FALSE = Chunk.of('false');

/** The state of one descent into a value. */
class Walk {
  out = new Bytes();
  limits: ValueLimits = { depth: 0, entries: 0, breadth: 0, line: 0 };
  entriesLeft = 0;
  depth = 0;
  /** Whether the entries ran out and the marker for that is written. */
  cut = false;
  readonly ancestors: unknown[] = [];
  /** The keys that lead here, kept only while a redaction rule is in force. */
  readonly path: string[] = [];

  /** Returns false, having written nothing, for what JSON leaves out. */
  value(value: unknown, rule: Rule | undefined): boolean {
    if (typeof value !== 'object' || value === null) return appendPrimitive(this.out, value);
    const { out, depth, ancestors } = this;
    for (let i = 0; i < depth; i++) {
      if (ancestors[i] !== value) continue;
      seen.cycles++;
      out.ascii('"[Circular]"');
      return true;
    }
    const start = out.length;
    const pathLength = this.path.length;
    ancestors[this.depth++] = value;
    try {
      return this.object(value, rule, true);
    } catch (thrown) {
      out.length = start;
      this.path.length = pathLength;
      return appendPrimitive(out, unreadable(thrown, rule));
    } finally {
      ancestors[depth] = undefined;
      this.depth = depth;
    }
  }

  object(value: object, rule: Rule | undefined, mayConvert: boolean): boolean {
    const { toJSON } = value as { toJSON?: unknown };
    if (value.constructor === Object && toJSON === undefined) return this.record(value as Fields, rule);
    if (Array.isArray(value) && toJSON === undefined) return this.list(value, rule);
    if (isError(value)) return this.pairs(errorMembers(value, rule), rule);
    if (value instanceof URL && value.password && rule?.next('password')?.censors) {
      return appendPrimitive(this.out, value.href.replace(`:${value.password}@`, ':[Redacted]@'));
    }
    // The `toJSON` of a Buffer copies all of it first, however large.
    if (Buffer.isBuffer(value))
      return this.record({ type: 'Buffer', data: new Uint8Array(value.subarray(0, this.entriesLeft)) }, rule);
    if (mayConvert && typeof toJSON === 'function') {
      const converted: unknown = toJSON.call(value);
      const primitive = typeof converted !== 'object' || converted === null;
      return primitive ? appendPrimitive(this.out, converted) : this.object(converted, rule, false);
    }
    if (Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value))
      return this.list(value as unknown[], rule);
    switch (tagOf(value)) {
      case 'Map':
      case 'Headers':
      case 'URLSearchParams':
        return this.pairs(value as Iterable<[unknown, unknown]>, rule);
      case 'Set':
        return this.list(firstOf(value as Set<unknown>, this.entriesLeft + 1), rule);
      case 'RegExp':
        return appendPrimitive(this.out, String(value));
      case 'String':
      case 'Number':
      case 'Boolean':
      case 'BigInt':
        return appendPrimitive(this.out, value.valueOf());
      default:
        return this.record(value as Fields, rule);
    }
  }

  record(fields: Fields, rule: Rule | undefined): boolean {
    if (this.depth > this.limits.depth) return this.tooDeep('[Object]');
    const start = this.out.length;
    let count = 0;
    let known = RARE;
    for (const key in fields) {
      if (!hasOwn(fields, key)) continue;
      if (this.isFull(count++, CUT_MEMBER)) break;
      let value: unknown;
      try {
        value = fields[key];
      } catch (thrown) {
        value = unreadable(thrown, rule);
      }
      known = known.followedBy(key);
      this.member(key, known, key, value, rule);
    }
    return this.enclose(start, 0x7b, 0x7d);
  }

  /** Writes keyed entries as an object. Keys that read alike are numbered, to stay unique. */
  pairs(entries: Iterable<[unknown, unknown]>, rule: Rule | undefined): boolean {
    if (this.depth > this.limits.depth) return this.tooDeep('[Object]');
    const start = this.out.length;
    const names = new Set<string>();
    for (const [anyKey, value] of entries) {
      if (this.isFull(names.size, CUT_MEMBER)) break;
      const key = typeof anyKey === 'object' && anyKey !== null ? `[${tagOf(anyKey)}]` : String(anyKey);
      let name = key;
      while (names.has(name)) name += `#${names.size}`;
      names.add(name);
      this.member(name, RARE, key, value, rule);
    }
    return this.enclose(start, 0x7b, 0x7d);
  }

  list(items: readonly unknown[], rule: Rule | undefined): boolean {
    const { out } = this;
    if (this.depth > this.limits.depth) return this.tooDeep('[Array]');
    const start = out.length;
    for (let i = 0; i < items.length && !this.isFull(i, CUT_ITEM); i++) {
      out.byte(0x2c);
      const item = read(items, i, rule);
      if (!(rule === undefined ? this.value(item, rule) : this.guarded(String(i), item, rule)))
        out.ascii('null');
    }
    return this.enclose(start, 0x5b, 0x5d);
  }

  member(name: string, known: Key, key: string, value: unknown, rule: Rule | undefined): void {
    const { out } = this;
    const start = out.length;
    appendJsonKey(out, name, known);
    if (!(rule === undefined ? this.value(value, rule) : this.guarded(key, value, rule))) out.length = start;
  }

  /** Writes the member `key` of a value that `outer` governs. */
  guarded(key: string, value: unknown, outer: Rule): boolean {
    const rule = outer.next(key);
    if (rule === undefined) return this.value(value, undefined);
    this.path.push(key);
    if (rule.censors) seen.censored++;
    const written = rule.censors
      ? this.value(rule.replacement(value, this.path), undefined)
      : this.value(value, rule);
    this.path.pop();
    return written;
  }

  tooDeep(marker: string): boolean {
    seen.cut++;
    return appendPrimitive(this.out, marker);
  }

  /** Whether a container that has `count` members must end here. Writes `marker` if it is the first to. */
  isFull(count: number, marker: string): boolean {
    if (this.cut || this.out.length > this.out.limit) return true;
    this.cut = --this.entriesLeft < 0;
    if (!this.cut && count < this.limits.breadth) return false;
    seen.cut++;
    this.out.ascii(`,${marker}`);
    return true;
  }

  /** Every member starts with a comma; the first comma becomes the opening bracket. */
  enclose(start: number, open: number, close: number): true {
    const { out } = this;
    if (out.length === start) out.byte(open);
    else out.buffer[start] = open;
    out.byte(close);
    return true;
  }
}

function firstOf(items: Iterable<unknown>, count: number): unknown[] {
  const first: unknown[] = [];
  for (const item of items) if (first.push(item) >= count) break;
  return first;
}

/** Returns false, having written nothing, for an object and for what JSON leaves out. */
export function appendPrimitive(out: Bytes, value: unknown): boolean {
  if (typeof value === 'string') appendJsonString(out, value);
  else if (typeof value === 'number' && Number.isFinite(value)) appendNumber(out, value);
  else if (typeof value === 'boolean') out.chunk(value ? TRUE : FALSE);
  else return appendUnusual(out, value);
  return true;
}

function appendUnusual(out: Bytes, value: unknown): boolean {
  if (value === null || typeof value === 'number') out.ascii('null');
  else if (typeof value === 'symbol') appendJsonString(out, String(value));
  else if (typeof value === 'bigint') out.ascii(String(value));
  else return false;
  return true;
}

/** Taken while in use, so a getter that logs gets a walk of its own. */
let spare: Walk | undefined;

/**
 * Appends any value as JSON, redacted by `rule`, which is the rule of the field `key` if there is
 * one. Never throws. Returns false, having written nothing, for what JSON leaves out.
 */
export function appendJson(
  out: Bytes,
  value: unknown,
  limits: ValueLimits,
  rule?: Rule,
  key?: string,
): boolean {
  if (typeof value !== 'object' || value === null) return appendPrimitive(out, value);
  const walk = spare ?? new Walk();
  spare = undefined;
  walk.out = out;
  walk.limits = limits;
  walk.entriesLeft = limits.entries;
  walk.cut = false;
  const keyed = rule !== undefined && key !== undefined;
  if (keyed) walk.path.push(key);
  const written = walk.value(value, rule);
  if (keyed) walk.path.pop();
  spare = walk;
  return written;
}

/** What `appendJson` would write, as a string. The end of `out` is used as scratch space. */
export function toJson(
  out: Bytes,
  value: unknown,
  limits: ValueLimits,
  rule?: Rule,
  key?: string,
): string | undefined {
  const start = out.length;
  const json = appendJson(out, value, limits, rule, key) ? out.toString(start) : undefined;
  out.length = start;
  return json;
}

/** The text of a JSON string; any other JSON as it is. */
export function unquote(json: string): string {
  return json[0] === '"' ? JSON.parse(json) : json;
}

/** Reads back our own JSON. An integer too long for a number, as a BigInt leaves, becomes a string. */
export function parseJson<T>(json: string): T {
  const exact = (token: string): string =>
    /^-?\d+$/.test(token) && String(Number(token)) !== token ? `"${token}"` : token;
  return JSON.parse(/\d{16}/.test(json) ? json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|[\d.e+-]+/g, exact) : json);
}
