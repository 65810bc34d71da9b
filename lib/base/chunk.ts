import { out, putUtf8, render, reserve } from './out.js';

/**
 * Pre-encoded bytes: their length, then the bytes as pairs of 64-bit words. On short runs a few DataView
 * stores beat `Uint8Array.set`, and V8 holds an array of doubles unboxed. Valid UTF-8 never reads as a NaN.
 */
export type Chunk = readonly number[];

/** The bytes of `out` from `start` up to `end`. What lies just after them is overwritten. */
export function chunkAt(start: number, end: number): Chunk {
  const { view } = out;
  const chunk: number[] = new Array(3 + (Math.max(end - start - 1, 0) >> 4) * 2);
  // Stale bytes could make a word a NaN.
  view.setFloat64(end, 0);
  view.setFloat64(end + 8, 0);
  // The half makes every chunk an array of doubles, even an empty one.
  chunk[0] = end - start + 0.5;
  for (let i = 1; i < chunk.length; i++) chunk[i] = view.getFloat64(start + i * 8 - 8, true);
  return chunk;
}

export function chunkOf(text: string): Chunk {
  return render(0, (at) => putUtf8(at, text), chunkAt);
}

export function putChunk(at: number, chunk: Chunk): number {
  const length = chunk[0] | 0;
  reserve(at, length);
  const { view } = out;
  view.setFloat64(at, chunk[1], true);
  view.setFloat64((at + 8) | 0, chunk[2], true);
  for (let i = 3, to = (at + 16) | 0; i < chunk.length; i = (i + 2) | 0, to = (to + 16) | 0) {
    view.setFloat64(to, chunk[i], true);
    view.setFloat64((to + 8) | 0, chunk[(i + 1) | 0], true);
  }
  return at + length;
}
