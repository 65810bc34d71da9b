import { out, reserve, utf8Write } from '../base/out.js';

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

const piece = Buffer.alloc(PIECE * 3 + 8);
const pieceView = new DataView(piece.buffer);
/** Eight times the letter A. */
const FILLER = 2261634.5098039214;

/** Which characters of caller text may not be written as they are, and what stands for them. */
export class Escape {
  /** For each byte of UTF-8, the bytes that stand for it as a word, and their count. Filled by `prepare`. */
  readonly words = new Float64Array(256);
  readonly sizes = new Uint8Array(256);

  /** `pattern` may match controls, `"`, `\` and what `RARE` does. */
  constructor(
    readonly pattern: RegExp,
    readonly replace: (char: string) => string,
  ) {}

  of(code: number): string {
    const char = String.fromCharCode(code);
    return this.pattern.test(char) ? this.replace(char) : char;
  }

  /** Most programs never need the tables of most escapes. */
  prepare(): void {
    const bytes = Buffer.alloc(256 * 8);
    const view = new DataView(bytes.buffer);
    for (let code = 0; code < 256; code++) {
      bytes[code * 8] = code;
      this.sizes[code] = code < 0x80 && KINDS[code] === 0 ? bytes.write(this.of(code), code * 8) : 1;
      this.words[code] = view.getFloat64(code * 8, true);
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
/** The same, and each new line is indented, so that it cannot pass for a line of the log. */
export const INDENTED = new Escape(ONE_LINE.pattern, (char) => (char === '\n' ? '\n    ' : visible(char)));
/** The inside of a JSON string, as `JSON.stringify` writes it. */
export const JSON_STRING = new Escape(/["\\\0-\x1f\ud800-\udfff]/, asJson);
/** The inside of a quoted logfmt value: a JSON string that cannot drive a terminal either. */
export const QUOTED = new Escape(/["\\\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]/, asJson);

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

/** Copies short text as if it were ASCII, and returns the kinds that all its characters have. If none, the copy is no good. */
export function copyShort(at: number, text: string): number {
  const { length } = text;
  const { view } = out;
  let kinds = PLAIN | BARE;
  let i = 0;
  for (; i < length - 1; i += 2) {
    const first = text.charCodeAt(i);
    const second = text.charCodeAt(i + 1);
    kinds &= KINDS[first] & KINDS[second];
    if (kinds === 0) return 0;
    view.setUint16((at + i) | 0, first | (second << 8), true);
  }
  if (i === length) return kinds;
  const last = text.charCodeAt(i);
  view.setUint8((at + i) | 0, last);
  return kinds & KINDS[last];
}

/** Has Node encode the text, then copies it eight bytes a step, and byte by byte only where something may need replacing. */
function putLong(start: number, text: string, escaping: Escape): number {
  if (text.length > PIECE) return putPieces(start, text, escaping);
  const size = utf8Write.call(piece, text, 0, PIECE * 3);
  if (size !== text.length && RARE.test(text)) return putChars(start, text, escaping);
  reserve(start, text.length * WORST);
  // The last step runs on into these plain bytes, which are then taken back.
  pieceView.setFloat64(size, FILLER);
  const { view } = out;
  let at = start | 0;
  let i = 0;
  for (; i < size; i = (i + 8) | 0) {
    const low = pieceView.getInt32(i, true);
    const high = pieceView.getInt32((i + 4) | 0, true);
    if (((suspects(low) | suspects(high)) & 0x80808080) === 0) {
      view.setInt32(at, low, true);
      view.setInt32((at + 4) | 0, high, true);
      at = (at + 8) | 0;
    } else {
      at = putWord(putWord(at, low, escaping), high, escaping);
    }
  }
  return at - (i - size);
}

/** Sets the top bit of a byte if some byte of `word` is a control, `"`, `\` or DEL. */
function suspects(word: number): number {
  return (
    (((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101) | (word + 0x01010101)) & ~word
  );
}

function putWord(start: number, word: number, escaping: Escape): number {
  const { view } = out;
  if ((suspects(word) & 0x80808080) === 0) {
    view.setInt32(start, word, true);
    return (start + 4) | 0;
  }
  const { words, sizes } = escaping;
  if (sizes[0] === 0) escaping.prepare();
  const a = word & 0xff;
  const b = (word >> 8) & 0xff;
  const c = (word >> 16) & 0xff;
  const d = word >>> 24;
  const second = (start + sizes[a]) | 0;
  const third = (second + sizes[b]) | 0;
  const fourth = (third + sizes[c]) | 0;
  const end = (fourth + sizes[d]) | 0;
  const first = words[a];
  const w2 = words[b];
  const w3 = words[c];
  const w4 = words[d];
  view.setFloat64(start, first, true);
  view.setFloat64(second, w2, true);
  view.setFloat64(third, w3, true);
  view.setFloat64(fourth, w4, true);
  return end;
}

function putByteOf(at: number, byte: number, escaping: Escape): number {
  if (escaping.sizes[0] === 0) escaping.prepare();
  out.view.setFloat64(at, escaping.words[byte], true);
  return at + escaping.sizes[byte];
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
      else at = putByteOf(at, code, escaping);
    } else if (code < 0xa0 || code >> 1 === 0x2028 >> 1 || code >> 11 === 0xd800 >> 11) {
      at += bytes.write(escaping.of(code), at);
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
