import type { Bytes } from '../base/bytes.js';

/** Above this length, a native write and a scan of the bytes beat a `charCodeAt` loop. */
const SHORT = 24;

/** Which characters of caller text may not be written as they are, and what stands for them. */
export class Escape {
  /** 1 for each ASCII code that is written as it is. */
  readonly safe = new Uint8Array(128);
  readonly #replacements: string[] = [];
  /** The printable characters that `pattern` matches, each repeated four times for the word scan. */
  readonly quote: number;
  readonly backslash: number;

  /** `pattern` may match controls, `"`, `\`, U+2028, U+2029 and lone surrogates. */
  constructor(
    readonly pattern: RegExp,
    readonly replace: (char: string) => string,
  ) {
    for (let code = 0; code < 128; code++) this.safe[code] = pattern.test(String.fromCharCode(code)) ? 0 : 1;
    this.quote = this.safe[0x22] ? 0 : 0x22222222;
    this.backslash = this.safe[0x5c] ? 0 : 0x5c5c5c5c;
  }

  /** Appends a character that may need replacing. */
  appendRare(out: Bytes, code: number): void {
    const char = String.fromCharCode(code);
    if (code < 128) {
      this.#replacements[code] ??= this.replace(char);
      out.ascii(this.#replacements[code]);
    } else {
      out.utf8(this.pattern.test(char) ? this.replace(char) : char);
    }
  }
}

const hex = (char: string, digits: number): string => char.charCodeAt(0).toString(16).padStart(digits, '0');

export const unicodeEscape = (char: string): string => `\\u${hex(char, 4)}`;

function visible(char: string): string {
  if (char === '\n') return '\\n';
  if (char === '\r') return '\\r';
  return char < '\u0100' ? `\\x${hex(char, 2)}` : unicodeEscape(char);
}

function asJson(char: string): string {
  const escaped = JSON.stringify(char).slice(1, -1);
  return escaped === char ? unicodeEscape(char) : escaped;
}

/** Verbatim. */
export const RAW = new Escape(/(?!)/, String);
/** One line that cannot drive a terminal. Tabs stay. */
export const ONE_LINE = new Escape(/[\0-\x08\n-\x1f\x7f-\x9f\u2028\u2029]/, visible);
/** The same, but newlines stay too. */
export const LINES = new Escape(/[\0-\x08\v-\x1f\x7f-\x9f\u2028\u2029]/, visible);
/** The inside of a JSON string, as `JSON.stringify` writes it. */
export const JSON_STRING = new Escape(/["\\\0-\x1f\p{Cs}]/u, asJson);
/** The inside of a quoted logfmt value: a JSON string that cannot drive a terminal either. */
export const QUOTED = new Escape(/["\\\0-\x1f\x7f-\x9f\u2028\u2029\p{Cs}]/u, asJson);

/** Appends caller text as UTF-8. */
export function appendText(out: Bytes, text: string, escaping: Escape): void {
  if (text.length <= SHORT) appendChars(out, text, escaping);
  else appendLong(out, text.length > out.limit ? text.slice(0, out.limit + 1) : text, escaping);
}

export function appendJsonString(out: Bytes, text: string): void {
  const { length } = text;
  if (length <= SHORT) {
    out.reserve(length + 2);
    const { buffer, length: at } = out;
    if (putPlain(buffer, at + 1, text) === length) {
      buffer[at] = buffer[at + length + 1] = 0x22;
      out.length = at + length + 2;
      return;
    }
  }
  appendQuoted(out, text);
}

function appendQuoted(out: Bytes, text: string): void {
  out.byte(0x22);
  appendText(out, text, JSON_STRING);
  out.byte(0x22);
}

function appendLong(out: Bytes, text: string, escaping: Escape): void {
  const start = out.length;
  out.utf8(text);
  const ascii = out.length - start === text.length;
  if (ascii ? isPlainAscii(out, start, escaping) : !escaping.pattern.test(text)) return;
  out.length = start;
  appendChars(out, text, escaping);
}

/** Checks four bytes a step: each subtraction sets a byte's top bit only if some byte matches. */
function isPlainAscii({ view, length }: Bytes, start: number, { quote, backslash }: Escape): boolean {
  view.setInt32(length, 0x41414141);
  let found = 0;
  for (let i = start; i < length; i += 4) {
    const word = view.getInt32(i, true);
    found |=
      (word - 0x20202020) |
      (word + 0x01010101) |
      ((word ^ quote) - 0x01010101) |
      ((word ^ backslash) - 0x01010101);
  }
  return (found & 0x80808080) === 0;
}

/** Copies characters up to the first that is not ASCII or that some `Escape` may replace. Returns their count. */
function putPlain(buffer: Buffer, at: number, text: string): number {
  let i = 0;
  for (; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code > 0x7e || (code < 0x5d && (code < 0x20 || code === 0x22 || code === 0x5c))) break;
    buffer[(at + i) | 0] = code;
  }
  return i;
}

function appendChars(out: Bytes, text: string, escaping: Escape): void {
  out.reserve(text.length);
  const plain = putPlain(out.buffer, out.length, text);
  out.length += plain;
  if (plain < text.length) appendUnicode(out, text, plain, escaping);
}

function appendUnicode(out: Bytes, text: string, from: number, escaping: Escape): void {
  out.reserve((text.length - from) * 3);
  let { buffer, length: at } = out;
  for (let i = from; i < text.length; i++) {
    const code = text.codePointAt(i) as number;
    if (code < 0x80 && escaping.safe[code] === 1) {
      buffer[at++] = code;
    } else if (code < 0xa0 || code >> 1 === 0x2028 >> 1 || code >> 11 === 0xd800 >> 11) {
      out.length = at;
      escaping.appendRare(out, code);
      out.reserve((text.length - i) * 3);
      buffer = out.buffer;
      at = out.length;
    } else {
      if (code < 0x800) {
        buffer[at++] = 0xc0 | (code >> 6);
      } else {
        if (code < 0x10000) {
          buffer[at++] = 0xe0 | (code >> 12);
        } else {
          buffer[at++] = 0xf0 | (code >> 18);
          buffer[at++] = 0x80 | ((code >> 12) & 0x3f);
          i++;
        }
        buffer[at++] = 0x80 | ((code >> 6) & 0x3f);
      }
      buffer[at++] = 0x80 | (code & 0x3f);
    }
  }
  out.length = at;
}
