import { chunkAt } from '../base/chunk.js';
import { out, reserve } from '../base/out.js';

/** Above this length, a native write and a pass over the bytes beat a `charCodeAt` loop. */
export const SHORT = 24;
/** Long text is written so many characters at a time. */
export const PIECE = 4096;
/** The most bytes that stand for one character. */
const WORST = 6;

/** No escape replaces the character. */
const PLAIN = 1;
/** It needs no quotes in logfmt either. */
export const BARE = 2;

const KINDS = new Uint8Array(0x10000).fill(PLAIN | BARE, 0x21, 0x7f);
KINDS[0x20] = KINDS[0x3d] = PLAIN;
KINDS[0x22] = KINDS[0x5c] = 0;

/** The characters beyond ASCII that some escape replaces. */
const RARE = /[\x80-\x9f\u2028\u2029\ud800-\udfff]/u;

const piece = Buffer.alloc(PIECE * 3 + 8) as Buffer & {
  utf8Write(text: string, at: number, most: number): number;
};
const pieceView = new DataView(piece.buffer);

/** Which characters of caller text may not be written as they are, and what stands for them. */
export class Escape {
  /** For each ASCII code that has come up, the bytes that stand for it and their count. */
  private readonly words = new Float64Array(128);
  private readonly sizes = new Uint8Array(128);

  /** `pattern` may match controls, what `RARE` does and, with `quotes`, both `"` and `\`. */
  constructor(
    readonly pattern: RegExp,
    readonly replace: (char: string) => string,
    readonly quotes = false,
  ) {}

  /** Writes an ASCII character that may need replacing. The caller has made room. */
  putAscii(at: number, code: number): number {
    if (this.sizes[code] === 0) this.learn(at, code);
    out.view.setFloat64(at, this.words[code], true);
    return (at + this.sizes[code]) | 0;
  }

  /** The same for any character, slowly. */
  putAny(at: number, code: number): number {
    const char = String.fromCharCode(code);
    return at + out.bytes.write(this.pattern.test(char) ? this.replace(char) : char, at);
  }

  private learn(at: number, code: number): void {
    const end = this.putAny(at, code);
    this.sizes[code] = end - at;
    this.words[code] = chunkAt(at, end)[1];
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
/** The same, and each new line is indented, so that it cannot pass for a line of the log. */
export const INDENTED = new Escape(ONE_LINE.pattern, (char) => (char === '\n' ? '\n    ' : visible(char)));
/** The inside of a JSON string, as `JSON.stringify` writes it. */
export const JSON_STRING = new Escape(/["\\\0-\x1f\ud800-\udfff]/, asJson, true);
/** The inside of a quoted logfmt value: a JSON string that cannot drive a terminal either. */
export const QUOTED = new Escape(/["\\\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]/, asJson, true);

/** Writes caller text as UTF-8. */
export function putText(at: number, text: string, escaping: Escape): number {
  if (text.length > SHORT) return putLong(at, text, escaping);
  return copyShort(at, text) !== 0 ? at + text.length : putChars(at, text, escaping);
}

/** Writes caller text in quotes. */
export function putQuoted(at: number, text: string, escaping: Escape): number {
  const end = putText(at + 1, text, escaping);
  out.bytes[at] = out.bytes[end] = 0x22;
  return end + 1;
}

/** Copies text as if it were ASCII, and returns the kinds that all its characters have. If none, the copy is no good. */
export function copyShort(at: number, text: string): number {
  const { length } = text;
  reserve(at, length);
  const { view } = out;
  let kinds = PLAIN | BARE;
  let i = 0;
  for (; i < length - 1; i += 2) {
    const first = text.charCodeAt(i);
    const second = text.charCodeAt(i + 1);
    kinds &= KINDS[first] & KINDS[second];
    view.setUint16((at + i) | 0, first | (second << 8), true);
  }
  if (i === length) return kinds;
  const last = text.charCodeAt(i);
  view.setUint8((at + i) | 0, last);
  return kinds & KINDS[last];
}

/** Has Node encode the text, then copies it four bytes a step, stopping only at what may need replacing. */
function putLong(start: number, text: string, escaping: Escape): number {
  if (text.length > PIECE) return putPieces(start, text, escaping);
  // What `write` calls after sorting out its arguments, which takes as long as a short copy.
  const size = piece.utf8Write(text, 0, PIECE * 3);
  if (size !== text.length && RARE.test(text)) return putChars(start, text, escaping);
  reserve(start, text.length * WORST);
  // This stops the loop, which so needs no test of its own for the end.
  piece[size] = 0;
  const { view } = out;
  const quote = escaping.quotes ? 0x22222222 : 0;
  const backslash = escaping.quotes ? 0x5c5c5c5c : 0;
  for (let at = start | 0, i = 0; ; ) {
    const word = pieceView.getInt32(i, true);
    view.setInt32(at, word, true);
    // Each term sets the top bit of a byte that matches, and of none before it.
    const matches =
      (word - 0x20202020) |
      (word + 0x01010101) |
      ((word ^ quote) - 0x01010101) |
      ((word ^ backslash) - 0x01010101);
    const found = matches & ~word & 0x80808080;
    if (found === 0) {
      i = (i + 4) | 0;
      at = (at + 4) | 0;
      continue;
    }
    const plain = (31 - Math.clz32(found & -found)) >> 3;
    if (i + plain === size) return at + plain;
    at = escaping.putAscii((at + plain) | 0, (word >> (plain << 3)) & 0x7f);
    i = (i + plain + 1) | 0;
  }
}

function putPieces(start: number, text: string, escaping: Escape): number {
  let at = start;
  let from = 0;
  do {
    const splitsPair = (text.codePointAt(from + PIECE - 1) ?? 0) > 0xffff;
    const to = from + PIECE - (splitsPair ? 1 : 0);
    at = putLong(at, text.slice(from, to), escaping);
    from = to;
  } while (from < text.length && at <= out.limit);
  return at;
}

function putChars(start: number, text: string, escaping: Escape): number {
  reserve(start, text.length * WORST);
  const { bytes } = out;
  let at = start;
  for (let i = 0; i < text.length; i++) {
    const code = text.codePointAt(i) as number;
    if (code < 0x80) {
      if (KINDS[code] !== 0) bytes[at++] = code;
      else at = escaping.putAscii(at, code);
    } else if (code < 0xa0 || code >> 1 === 0x2028 >> 1 || code >> 11 === 0xd800 >> 11) {
      at = escaping.putAny(at, code);
    } else {
      if (code < 0x800) {
        bytes[at++] = 0xc0 | (code >> 6);
      } else {
        if (code < 0x10000) {
          bytes[at++] = 0xe0 | (code >> 12);
        } else {
          bytes[at++] = 0xf0 | (code >> 18);
          bytes[at++] = 0x80 | ((code >> 12) & 0x3f);
          i++;
        }
        bytes[at++] = 0x80 | ((code >> 6) & 0x3f);
      }
      bytes[at++] = 0x80 | (code & 0x3f);
    }
  }
  return at;
}
