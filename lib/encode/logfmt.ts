// The fields of a text line, as ` key=value`. A value is quoted like a JSON string when it has to be, and an object
// is its JSON. An Error becomes several fields, such as `err` and `err.code`, and its stack follows the line.

import { move, out, putAscii, putByte, render, reserve, textAt } from '../base/out.js';
import { MARKER_KEY, REST_MARKER } from './cut.js';
import type { PairSyntax } from './cut-pairs.js';
import { listErrorMembers, wasError } from './error.js';
import { QUOTED, RAW, unicodeEscape } from './escape.js';
import { FieldEncoder, type LineWithStacks } from './fields.js';
import { toJson } from './json.js';
import { type Key, type PutKey, UNREDACTED } from './key.js';
import { type Fields, isError } from './kinds.js';
import { isLazyText } from './lazy-text.js';
import { putNumber } from './number.js';
import { readBack, unquote } from './read-back.js';
import { copyShort, NEEDS_NO_QUOTES, putQuoted, putText, SHORT_TEXT } from './text.js';
import type { ValueOptions } from './value-options.js';

const SPACE = 0x20;
const EQUALS = 0x3d;
const BACKSLASH = 0x5c;
const UNSAFE_IN_KEY = /[\s="\\\0-\x1f\x7f-\x9f\ud800-\udfff]/gu;

const putKey: PutKey = (start, name) => {
  reserve(start, 0);
  const at = putByte(start, SPACE);
  const end = putIfPlain(at, name);
  return putByte(
    end > at ? end : putText(at, name.replace(UNSAFE_IN_KEY, unicodeEscape) || '_', RAW),
    EQUALS,
  );
};

/** Writes `text` if it is short and needs no quotes. Otherwise it returns `at`. */
function putIfPlain(at: number, text: string): number {
  return text.length <= SHORT_TEXT && (copyShort(at, text) & NEEDS_NO_QUOTES) !== 0 ? at + text.length : at;
}

/** Writes a string in quotes, and takes them off again if the bytes show that it needs none. */
function putString(at: number, text: string, room?: number): number {
  const plainEnd = putIfPlain(at, text);
  if (plainEnd > at) return plainEnd;
  const end = putQuoted(at, text, QUOTED, room);
  const { bytes } = out;
  for (let i = at + 1; i < end; i++)
    if (bytes[i] === SPACE || bytes[i] === EQUALS || bytes[i] === BACKSLASH) return end;
  const isAscii = end - at - 2 === text.length;
  return text === '' || (!isAscii && /\s/.test(text)) ? end : move(at + 1, end - 1, at);
}

/** What `cutPairs` needs to know of logfmt. */
export const LOGFMT: PairSyntax = {
  quote: (value) => render((at) => putString(at, value), textAt),
  unquote,
  marker: ` ${MARKER_KEY}=${REST_MARKER}`,
};

/** Whether writing `value` as JSON and reading it back would leave it as it is. */
const survivesJson = (value: unknown, room: number): boolean =>
  (typeof value === 'string' && value.length < room) ||
  typeof value === 'boolean' ||
  (Number.isInteger(value) && Math.abs(value as number) < 1e15);

/** The name for a member of an Error. `err.code` becomes `err._code` if a field or another member has that name. */
function freeName(name: string, line: LineWithStacks): string {
  line.errorKeys ??= new Set();
  if (line.hasField(name) || line.errorKeys.has(name))
    return freeName(name.replace(/\.(?=[^.]*$)/, '._'), line);
  line.errorKeys.add(name);
  return name;
}

export class LogfmtEncoder extends FieldEncoder {
  constructor(values: ValueOptions) {
    super(putKey, values);
  }

  /** Without a `line`, an Error is written as JSON like any other object. */
  protected putValue(
    at: number,
    value: unknown,
    key: Key,
    room: number,
    name: string,
    line?: LineWithStacks,
  ): number {
    if (typeof value === 'string') return putString(at, value, room);
    if (typeof value === 'number') return putNumber(at, value);
    if (typeof value === 'boolean' || value === null)
      return putAscii(at, value === null ? 'null' : value ? 'true' : 'false');
    if (isLazyText(value)) return putString(at, value.text, room);
    const simple = line && this.values.redaction === undefined ? this.simpleError(value, room) : undefined;
    if (simple) return this.putError(at, name, simple, line as LineWithStacks, '');
    const json = toJson(value, this.values, key, room);
    if (json === undefined) return at;
    if (line && json.startsWith('{"type":') && isError(value))
      return this.putError(at, name, readBack(json), line, '');
    return putString(at, unquote(json));
  }

  /** The members of an Error that has only simple ones. Such an Error is spared the trip through JSON. */
  private simpleError(value: unknown, room: number): Fields | undefined {
    try {
      if (!isError(value) || 'toJSON' in value) return undefined;
      const list: unknown[] = [];
      if (listErrorMembers(value, undefined, false, list, 0) / 2 > this.values.limits.entries)
        return undefined;
      const members: Fields = {};
      for (let i = 0; i < list.length; i += 2) {
        if (list[i] === '__proto__' || !survivesJson(list[i + 1], room)) return undefined;
        members[list[i] as string] = list[i + 1];
      }
      return members;
    } catch {
      return undefined;
    }
  }

  /** Writes an Error from members that are already redacted and limited. `label` goes before its stack. */
  private putError(start: number, name: string, error: Fields, line: LineWithStacks, label: string): number {
    const [type, message] = [
      error.type === undefined ? 'Error' : error.type,
      error.message === undefined ? '' : error.message,
    ].map((part) => (typeof part === 'string' ? part : JSON.stringify(part)));
    let at = putString(start, type && message ? `${type}: ${message}` : type + message);
    if (error.stack && typeof error.stack === 'string') line.stacks += `\n${label}${error.stack}`;
    for (const key of Object.keys(error))
      if (key !== 'type' && key !== 'message' && key !== 'stack')
        at = this.putErrorMember(at, `${name}.${key}`, error[key], line);
    return at;
  }

  private putErrorMember(at: number, wanted: string, value: unknown, line: LineWithStacks): number {
    if (Array.isArray(value) && value.some(wasError))
      return value.reduce(
        (end: number, item, i) => this.putErrorMember(end, `${wanted}.${i}`, item, line),
        at,
      );
    const name = freeName(wanted, line);
    if (wasError(value)) return this.putError(putKey(at, name), name, value, line, `${name}: `);
    return this.putValue(putKey(at, name), value, UNREDACTED, this.values.limits.line, name);
  }
}
