// Writes the caller's text as UTF-8, with escapes. Short text is copied in a loop, and long text is encoded natively.

import { out, reserve } from '../base/out.js';
import { allocate, writeJoined, writeUtf8 } from '../runtime/index.js';
import { TEXT_MARKER } from './cut.js';
import type { Escape } from './escape.js';

/** Above this length, a native write and a pass over the bytes beat a `charCodeAt` loop. */
export const SHORT_TEXT = 24;
/** Long text is written in pieces of this many characters. */
export const PIECE = 4096;
/** The most bytes that stand for one character, as in `\u001b`. */
const MAX_ESCAPE_SIZE = 6;
/** The greatest limit that a line can have. */
export const MAX_LINE = 2 ** 26;

/** The flag of a character that no escape replaces. */
const PLAIN = 1;
/** The flag of a character that needs no quotes in logfmt. */
export const NEEDS_NO_QUOTES = 2;
/** The flag of a character that `hasSign` of the redaction does not look for. */
export const IS_NO_SIGN = 4;
/** The flag of a character that is no comma, for which a pretty line needs quotes. */
export const IS_NO_COMMA = 8;
const ALL_FLAGS = PLAIN | NEEDS_NO_QUOTES | IS_NO_SIGN | IS_NO_COMMA;

/** The flags of each UTF-16 code unit. Only printable ASCII has any. */
const FLAGS = new Uint8Array(0x10000).fill(ALL_FLAGS, 0x20, 0x7f);

function clearFlags(flags: number, chars: string): void {
  for (const char of chars) FLAGS[char.charCodeAt(0)] &= ~flags;
}

clearFlags(NEEDS_NO_QUOTES, ' =');
clearFlags(IS_NO_SIGN, '=@');
clearFlags(IS_NO_COMMA, ',');
clearFlags(ALL_FLAGS, '"\\');

/** The characters beyond ASCII that some escape replaces. */
const ESCAPED_BEYOND_ASCII = /[\x80-\x9f\u2028\u2029\ud800-\udfff]/u;

/** Where one piece of long text is encoded before it is escaped. */
const piece = allocate(PIECE * 3 + 8);
const pieceView = new DataView(piece.buffer);
/** The double whose eight bytes are all the letter A. */
const EIGHT_LETTERS = 2261634.5098039214;

/**
 * Writes the caller's text. Text with more than `room` characters is cut there and marked. `isJoined` is a hint for
 * speed: the caller has probably just made the text from pieces.
 */
export function putText(
  at: number,
  text: string,
  escaping: Escape,
  room?: number,
  isJoined?: boolean,
): number {
  if (text.length > SHORT_TEXT) return putLong(at, text, escaping, room, isJoined);
  return copyShort(at, text) !== 0 ? at + text.length : putChars(at, text, escaping);
}

/** Like `putText`, in double quotes. */
export function putQuoted(at: number, text: string, escaping: Escape, room?: number): number {
  return enquote(at, putText(at + 1, text, escaping, room));
}

/** Puts double quotes at `at` and at `end`, around text that has been written between them. */
export function enquote(at: number, end: number): number {
  out.bytes[at] = out.bytes[end] = 0x22;
  return end + 1;
}

/** Copies short text as if it were ASCII, and returns the flags that all its characters have. If that is 0, the copy is wrong. */
export function copyShort(at: number, text: string): number {
  const { length } = text;
  const { bytes, view } = out;
  // Without this name, V8 checks the table anew for each second look-up.
  const flagsOf = FLAGS;
  let flags = ALL_FLAGS;
  // The characters are copied in pairs, so an odd one goes first.
  let i = length & 1;
  if (i === 1) {
    const odd = text.charCodeAt(0);
    flags = flagsOf[odd];
    bytes[at] = odd;
  }
  for (; i < length; i += 2) {
    const first = text.charCodeAt(i);
    const second = text.charCodeAt(i + 1);
    flags &= flagsOf[first] & flagsOf[second];
    if (flags === 0) return 0;
    view.setUint16((at + i) | 0, first | (second << 8), true);
  }
  return flags;
}

/** Encodes the text natively, then copies it eight bytes a step, and byte by byte only where something may need replacing. */
function putLong(start: number, text: string, escaping: Escape, room = MAX_LINE, isJoined?: boolean): number {
  if (text.length > PIECE || text.length > room) return putPieces(start, text, escaping, room);
  const size = isJoined === true ? writeJoined(piece, text) : writeUtf8(piece, text, 0);
  if (size !== text.length && ESCAPED_BEYOND_ASCII.test(text)) return putChars(start, text, escaping);
  reserve(start, text.length * MAX_ESCAPE_SIZE);
  // The last step of the loop reads past the text into these plain bytes, which the return value leaves out.
  pieceView.setFloat64(size, EIGHT_LETTERS);
  const { view } = out;
  let at = start | 0;
  let i = 0;
  for (; i < size; i = (i + 8) | 0) {
    const low = pieceView.getInt32(i, true);
    const high = pieceView.getInt32((i + 4) | 0, true);
    if (((escapeBits(low) | escapeBits(high)) & 0x80808080) === 0) {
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
function escapeBits(word: number): number {
  return (
    (((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101) | (word + 0x01010101)) & ~word
  );
}

/** Writes the four bytes of `word`, with escapes. */
function putWord(start: number, word: number, escaping: Escape): number {
  if ((escapeBits(word) & 0x80808080) === 0) {
    out.view.setInt32(start, word, true);
    return (start + 4) | 0;
  }
  const { words, sizes } = escaping;
  if (sizes[255] === 0) escaping.prepare();
  // There is no loop and no branch here, because a loop makes a line of SQL a sixth slower.
  const a = word & 0xff;
  const b = (word >> 8) & 0xff;
  const c = (word >> 16) & 0xff;
  const d = word >>> 24;
  const second = (start + sizes[a]) | 0;
  const third = (second + sizes[b]) | 0;
  const fourth = (third + sizes[c]) | 0;
  const end = (fourth + sizes[d]) | 0;
  // The tables are read before anything is stored, because V8 checks them anew after each store.
  const forA = words[a];
  const forB = words[b];
  const forC = words[c];
  const forD = words[d];
  const { view } = out;
  view.setFloat64(start, forA, true);
  view.setFloat64(second, forB, true);
  view.setFloat64(third, forC, true);
  view.setFloat64(fourth, forD, true);
  return end;
}

function putPieces(start: number, whole: string, escaping: Escape, room: number): number {
  const endOfPiece = (end: number): number => ((whole.codePointAt(end - 1) ?? 0) > 0xffff ? end - 1 : end);
  const length = whole.length > room ? endOfPiece(room) : whole.length;
  let at = start;
  for (let from = 0; from < length; ) {
    // A piece does not end in the middle of a surrogate pair.
    const to = Math.min(endOfPiece(from + PIECE), length);
    at = putLong(at, whole.slice(from, to), escaping);
    from = to;
  }
  return length < whole.length ? putChars(at, TEXT_MARKER, escaping) : at;
}

/** Encodes and escapes one character at a time. */
function putChars(start: number, text: string, escaping: Escape): number {
  reserve(start, text.length * MAX_ESCAPE_SIZE);
  if (escaping.sizes[255] === 0) escaping.prepare();
  const { bytes } = out;
  let at = start;
  for (let i = 0; i < text.length; i++) {
    const code = text.codePointAt(i) as number;
    if (code < 0x80) {
      out.view.setFloat64(at, escaping.words[code], true);
      at += escaping.sizes[code];
    } else if (code < 0xa0 || code >> 1 === 0x2028 >> 1 || code >> 11 === 0xd800 >> 11) {
      // This is a C1 control, U+2028, U+2029 or half a surrogate pair.
      at += writeUtf8(bytes, escaping.of(code), at);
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
