import { out, reserve, utf8Write } from '../base/out.js';
import type { Escape } from './escape.js';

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
  if ((suspects(word) & 0x80808080) === 0) {
    out.view.setInt32(start, word, true);
    return (start + 4) | 0;
  }
  const { words, sizes } = escaping;
  if (sizes[255] === 0) escaping.prepare();
  // Written out and with no branch: a loop here costs SQL a sixth more.
  const a = word & 0xff;
  const b = (word >> 8) & 0xff;
  const c = (word >> 16) & 0xff;
  const d = word >>> 24;
  const second = (start + sizes[a]) | 0;
  const third = (second + sizes[b]) | 0;
  const fourth = (third + sizes[c]) | 0;
  out.view.setFloat64(start, words[a], true);
  out.view.setFloat64(second, words[b], true);
  out.view.setFloat64(third, words[c], true);
  out.view.setFloat64(fourth, words[d], true);
  return (fourth + sizes[d]) | 0;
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
  if (escaping.sizes[255] === 0) escaping.prepare();
  const { bytes } = out;
  let at = start;
  for (let i = 0; i < text.length; i++) {
    const code = text.codePointAt(i) as number;
    if (code < 0x80) {
      out.view.setFloat64(at, escaping.words[code], true);
      at += escaping.sizes[code];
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
