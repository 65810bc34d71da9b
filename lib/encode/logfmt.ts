import type { Bytes } from '../base/bytes.js';
import { FieldStyle, type Trailer } from './fields.js';
import { parseJson, toJson, unquote } from './json.js';
import { type Key, RARE } from './key.js';
import { type Fields, isError } from './kinds.js';
import { appendNumber } from './number.js';
import type { Rule } from './redact.js';
import { appendText, QUOTED, RAW, unicodeEscape } from './text.js';

const INDENT = '\n    ';
const UNSAFE_IN_KEY = /[\s="\\\p{Cc}\p{Cs}]/gu;

/** ` key=value`. A value is quoted like a JSON string when it has to be; an object is its JSON. */
export class LogfmtFields extends FieldStyle {
  write(out: Bytes, name: string, known: Key, value: unknown, rule?: Rule, below?: Trailer): void {
    if (typeof value === 'string') {
      appendKey(out, name, known);
      appendString(out, value);
    } else if (typeof value === 'number') {
      appendKey(out, name, known);
      appendNumber(out, value);
    } else if (typeof value === 'boolean' || value === null) {
      appendKey(out, name, known);
      out.ascii(value === null ? 'null' : value ? 'true' : 'false');
    } else {
      this.#writeComposite(out, name, value, rule, below);
    }
  }

  #writeComposite(out: Bytes, name: string, value: unknown, rule: Rule | undefined, below?: Trailer): void {
    const json = toJson(out, value, this.values.limits, rule, name);
    if (json === undefined) return;
    if (below && json.startsWith('{"type":') && isError(value))
      this.#writeError(out, name, parseJson(json), below, '');
    else this.write(out, name, RARE, unquote(json));
  }

  /** Works from the Error's JSON, which has already been redacted and cut to the limits. */
  #writeError(out: Bytes, name: string, error: Fields, below: Trailer, label: string): void {
    const { type = 'Error', message = '', stack, ...rest } = error;
    const summary = [type, message].map((part) => (typeof part === 'string' ? part : JSON.stringify(part)));
    this.write(out, name, RARE, summary.filter(Boolean).join(': '));
    if (stack && typeof stack === 'string') below.trailer += INDENT + label + stack.replaceAll('\n', INDENT);
    const member = (key: string, value: unknown): void => {
      if (wasError(value)) this.#writeError(out, key, value, below, `${key}: `);
      else if (Array.isArray(value) && value.some(wasError))
        for (const [i, item] of value.entries()) member(`${key}.${i}`, item);
      else this.write(out, key, RARE, value);
    };
    for (const [key, value] of Object.entries(rest)) member(`${name}.${key}`, value);
  }
}

function wasError(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && 'type' in value && 'stack' in value;
}

/** Whether the bytes since `start`, the `QUOTED` form of `text`, can stand without quotes. */
function isBare({ buffer, length }: Bytes, start: number, text: string): boolean {
  for (let i = start; i < length; i++) {
    const byte = buffer[i];
    if (byte === 0x20 || byte === 0x3d || byte === 0x5c) return false;
  }
  return length > start && (length - start === text.length || !/\s/.test(text));
}

function appendKey(out: Bytes, name: string, known: Key): void {
  if (known.logfmt !== undefined) out.chunk(known.logfmt);
  else encodeKey(out, name, known);
}

function encodeKey(out: Bytes, key: string, known: Key): void {
  out.byte(0x20);
  const start = out.length;
  appendText(out, key, QUOTED);
  if (!isBare(out, start, key)) {
    out.length = start;
    const escaped = key.replace(UNSAFE_IN_KEY, unicodeEscape);
    appendText(out, escaped || '_', RAW);
  }
  out.byte(0x3d);
  if (known !== RARE && key.length <= out.limit) known.logfmt = out.snapshot(start - 1);
}

function appendString(out: Bytes, text: string): void {
  const start = out.length;
  appendText(out, text, QUOTED);
  if (isBare(out, start, text)) return;
  out.splice(start, start, 1);
  out.buffer[start] = 0x22;
  out.byte(0x22);
}
