import { move, out, putAscii, putByte, reserve } from '../base/out.js';
import { errorMembers, wasError } from './error.js';
import { QUOTED, RAW, unicodeEscape } from './escape.js';
import { seen, toJson } from './json.js';
import { ANYWHERE, type Key, type Spelling } from './key.js';
import { type Fields, hasOwn, isError } from './kinds.js';
import { putNumber } from './number.js';
import { parseJson, unquote } from './parse.js';
import { Style, type Trailer, type ValueOptions } from './style.js';
import { BARE, copyShort, putQuoted, putText, SHORT } from './text.js';

const UNSAFE_IN_KEY = /[\s="\\\0-\x1f\x7f-\x9f\ud800-\udfff]/gu;

const putKey: Spelling = (start, name) => {
  reserve(start, 0);
  const at = putByte(start, 0x20);
  const end = putBare(at, name);
  return putByte(end > at ? end : putText(at, name.replace(UNSAFE_IN_KEY, unicodeEscape) || '_', RAW), 0x3d);
};

/** Writes `text` if it is short and plainly needs no quotes. */
function putBare(at: number, text: string): number {
  return text.length <= SHORT && (copyShort(at, text) & BARE) !== 0 ? at + text.length : at;
}

function putString(at: number, text: string): number {
  const bare = putBare(at, text);
  if (bare > at) return bare;
  const end = putQuoted(at, text, QUOTED);
  const { bytes } = out;
  for (let i = at + 1; i < end; i++)
    if (bytes[i] === 0x20 || bytes[i] === 0x3d || bytes[i] === 0x5c) return end;
  const ascii = end - at - 2 === text.length;
  return text === '' || (!ascii && /\s/.test(text)) ? end : move(at + 1, end - 1, at);
}

const isSimple = (value: unknown, room: number): boolean =>
  (typeof value === 'string' && value.length < room / 2) ||
  typeof value === 'boolean' ||
  (Number.isInteger(value) && Math.abs(value as number) < 1e15);

/** The name for a member of an Error. `err.code` becomes `err._code` if a field or another member has it. */
function freeName(name: string, line: Trailer): string {
  const { fields, bindings, context } = line;
  line.parts ??= new Set();
  const field =
    (fields && hasOwn(fields, name)) || [bindings, context].some((each) => each?.get(name) !== undefined);
  if (field || line.parts.has(name)) return freeName(name.replace(/\.(?=[^.]*$)/, '._'), line);
  line.parts.add(name);
  return name;
}

/** ` key=value`. A value is quoted like a JSON string when it has to be; an object is its JSON. */
export class LogfmtStyle extends Style {
  constructor(values: ValueOptions) {
    super(putKey, values);
  }

  protected putValue(at: number, value: unknown, place: Key, name: string, below?: Trailer): number {
    if (typeof value === 'string') return putString(at, value);
    if (typeof value === 'number') return putNumber(at, value);
    if (typeof value === 'boolean' || value === null)
      return putAscii(at, value === null ? 'null' : value ? 'true' : 'false');
    const simple = below && place.rule === undefined ? this.simpleError(value, out.limit - at) : undefined;
    if (simple) return this.putError(at, name, simple, below as Trailer, '');
    const json = toJson(value, this.values, place, out.limit - at);
    if (json === undefined) return at;
    if (below && json.startsWith('{"type":') && isError(value))
      return this.putError(at, name, parseJson(json), below, '');
    const end = putString(at, unquote(json));
    if (end <= out.limit || json.length <= 128) return end;
    // Quoting makes JSON longer, at most twice as long.
    seen.overruns++;
    return putString(at, unquote(toJson(value, this.values, place, (out.limit - at - 2) >> 1) ?? ''));
  }

  /** The members of an Error, if they are such that a trip through JSON would leave them as they are. */
  private simpleError(value: unknown, room: number): Fields | undefined {
    try {
      if (!isError(value) || 'toJSON' in value) return undefined;
      const { names, values } = errorMembers(value, undefined);
      if (
        names.length > this.values.limits.entries ||
        !values.every((each) => isSimple(each, room)) ||
        names.includes('__proto__')
      )
        return undefined;
      const members: Fields = {};
      for (let i = 0; i < names.length; i++) members[names[i]] = values[i];
      return members;
    } catch {
      return undefined;
    }
  }

  /** Works from members that have already been redacted and cut to the limits. */
  private putError(start: number, name: string, error: Fields, below: Trailer, label: string): number {
    const [type, message] = [
      error.type === undefined ? 'Error' : error.type,
      error.message === undefined ? '' : error.message,
    ].map((part) => (typeof part === 'string' ? part : JSON.stringify(part)));
    let at = putString(start, type && message ? `${type}: ${message}` : type + message);
    if (error.stack && typeof error.stack === 'string') below.trailer += `\n${label}${error.stack}`;
    for (const key of Object.keys(error))
      if (key !== 'type' && key !== 'message' && key !== 'stack')
        at = this.putPart(at, `${name}.${key}`, error[key], below);
    return at;
  }

  private putPart(at: number, wanted: string, value: unknown, below: Trailer): number {
    if (Array.isArray(value) && value.some(wasError))
      return value.reduce((end: number, item, i) => this.putPart(end, `${wanted}.${i}`, item, below), at);
    const name = freeName(wanted, below);
    if (wasError(value)) return this.putError(putKey(at, name), name, value, below, `${name}: `);
    return this.putValue(putKey(at, name), value, ANYWHERE, name);
  }
}
