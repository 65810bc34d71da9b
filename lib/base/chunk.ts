// Constant text, encoded once so that each line only copies it.

import { out, putUtf8, render, reserve } from './out.js';

/**
 * Pre-encoded bytes: their length, then the bytes as pairs of 64-bit words. On short runs a few DataView stores beat
 * `Uint8Array.set`, and V8 holds an array of doubles unboxed. A NaN could lose bits, but valid UTF-8 never reads as one.
 */
export type Chunk = readonly number[];

/** Makes a chunk of the bytes of `out` from `start` up to `end`. It overwrites the 16 bytes after them. */
export function chunkAt(start: number, end: number): Chunk {
  const { view } = out;
  const chunk: number[] = new Array(3 + (Math.max(end - start - 1, 0) >> 4) * 2);
  // The bytes after the end are zeroed, because leftover bytes could make the last words read as NaN.
  view.setFloat64(end, 0);
  view.setFloat64(end + 8, 0);
  // Adding 0.5 has V8 keep every chunk as an array of doubles, even an empty one. `| 0` removes the fraction again.
  chunk[0] = end - start + 0.5;
  for (let i = 1; i < chunk.length; i++) chunk[i] = view.getFloat64(start + i * 8 - 8, true);
  return chunk;
}

export function chunkOf(text: string): Chunk {
  return render((at) => putUtf8(at, text), chunkAt);
}

/** Copies a chunk. It may write up to 16 bytes past the position that it returns. */
export function putChunk(at: number, chunk: Chunk): number {
  // The words are read before any is stored, because V8 checks the array anew after each store.
  const length = chunk[0] | 0;
  const first = chunk[1];
  const second = chunk[2];
  if (length > 16) putPast16(at, chunk);
  out.view.setFloat64(at, first, true);
  out.view.setFloat64((at + 8) | 0, second, true);
  return (at + length) | 0;
}

/** Copies the bytes after the first 16. It has no loop, because in V8 a loop iteration costs more than a store. */
function putPast16(at: number, chunk: Chunk): void {
  const third = chunk[3];
  const fourth = chunk[4];
  if (chunk.length > 5) putPast32(at, chunk);
  out.view.setFloat64((at + 16) | 0, third, true);
  out.view.setFloat64((at + 24) | 0, fourth, true);
}

function putPast32(at: number, chunk: Chunk): void {
  const count = chunk.length;
  reserve(at, count << 3);
  const { view } = out;
  for (let i = 5; i < count; i = (i + 2) | 0) {
    const first = chunk[i];
    const second = chunk[(i + 1) | 0];
    view.setFloat64((at + (i << 3) - 8) | 0, first, true);
    view.setFloat64((at + (i << 3)) | 0, second, true);
  }
}

/**
 * A chunk that seldom has more than 16 bytes, such as a key. Those are kept in fields, so that `put` is small enough
 * for V8 to inline wherever it is called.
 */
export class ShortChunk {
  private readonly length: number;
  private readonly first: number;
  private readonly second: number;

  constructor(private readonly whole: Chunk) {
    this.length = whole[0] | 0;
    this.first = whole[1];
    this.second = whole[2];
  }

  put(at: number): number {
    const { length, first, second } = this;
    if (length > 16) return putChunk(at, this.whole);
    const { view } = out;
    view.setFloat64(at, first, true);
    view.setFloat64((at + 8) | 0, second, true);
    return (at + length) | 0;
  }
}

/** The same for a chunk that seldom has more than 64 bytes, such as the time and the level. A field costs half of what an element of an array does. */
export class LongChunk {
  private readonly length: number;
  private readonly word0: number;
  private readonly word1: number;
  private readonly word2: number;
  private readonly word3: number;
  private readonly word4: number;
  private readonly word5: number;
  private readonly word6: number;
  private readonly word7: number;

  constructor(private readonly whole: Chunk) {
    // The fraction in place of a missing word has V8 keep the field as a double.
    const word = (index: number): number => whole[index + 1] ?? 0.5;
    this.length = whole[0] | 0;
    this.word0 = word(0);
    this.word1 = word(1);
    this.word2 = word(2);
    this.word3 = word(3);
    this.word4 = word(4);
    this.word5 = word(5);
    this.word6 = word(6);
    this.word7 = word(7);
  }

  /** Copies the chunk. It may write up to 32 bytes past the position that it returns. */
  put(at: number): number {
    const { length, word0, word1, word2, word3 } = this;
    if (length > 32) this.putPast32(at);
    const { view } = out;
    view.setFloat64(at, word0, true);
    view.setFloat64((at + 8) | 0, word1, true);
    view.setFloat64((at + 16) | 0, word2, true);
    view.setFloat64((at + 24) | 0, word3, true);
    return (at + length) | 0;
  }

  private putPast32(at: number): void {
    const { length, word4, word5, word6, word7 } = this;
    if (length > 64) putPast32(at, this.whole);
    const { view } = out;
    view.setFloat64((at + 32) | 0, word4, true);
    view.setFloat64((at + 40) | 0, word5, true);
    view.setFloat64((at + 48) | 0, word6, true);
    view.setFloat64((at + 56) | 0, word7, true);
  }
}
