// The one buffer in which all encoding happens. An encoder is a function `putX(at, …)` that writes into `out` at
// a position and returns the next position, so that the position lives in a register and not in an object.
//
//     | finished lines of a batch | the line being encoded | a line that one of its getters logs | free
//     0                    batchEnd                 reserved

import { allocate, readUtf8, writeUtf8 } from '../runtime/index.js';

/**
 * After a `reserve`, this many more bytes may be written without another. So a short write (a byte, a number, a short
 * string or chunk) does not reserve room. A long write must, and so must each iteration of a loop.
 */
const SLACK = 512;
const INITIAL_SIZE = 256 * 1024;
/** A buffer that has grown past this size is replaced by one of the initial size once it is empty. */
const MAX_IDLE_SIZE = 1024 * 1024;
/** The bytes that are reserved beyond what was asked for, so that most lines need to reserve only once. */
const RESERVE_AHEAD = 4096;
const MAX_CACHED_SLICES = 4096;

/**
 * Gives the first bytes of a buffer as a typed array, or slice. Making a slice allocates, so the shorter ones are
 * cached.
 */
export class Slices {
  private readonly cache: (Uint8Array | undefined)[] = [undefined];

  /** Lengths are rounded up to a multiple of 2 ** `shift`, which makes for fewer slices. */
  constructor(
    readonly bytes: Uint8Array,
    readonly shift: number,
  ) {}

  of(length: number): Uint8Array {
    const index = (length + (1 << this.shift) - 1) >> this.shift;
    return (index < this.cache.length ? this.cache[index] : undefined) ?? this.make(index);
  }

  private make(index: number): Uint8Array {
    const slice = this.bytes.subarray(0, index << this.shift);
    if (index > MAX_CACHED_SLICES) return slice;
    while (this.cache.length <= index) this.cache.push(undefined);
    this.cache[index] = slice;
    return slice;
  }
}

function newBuffer(size: number): { bytes: Uint8Array; view: DataView; slices: Slices } {
  const bytes = allocate(size);
  return { bytes, view: new DataView(bytes.buffer), slices: new Slices(bytes, 6) };
}

/** The owner of the finished lines that are waiting in `out`. */
export interface BatchOwner {
  /** Copies the finished lines, which are the first `length` bytes of `bytes`. */
  takeBatch(bytes: Uint8Array, length: number): void;
}

const initial = newBuffer(INITIAL_SIZE);

/** The encoding buffer. It is replaced when it grows, so `bytes` and `view` must be read again after a `reserve`. */
export const out = {
  // The members are named one by one, because V8 would keep those after a spread outside the object.
  bytes: initial.bytes,
  view: initial.view,
  slices: initial.slices,
  /** The end of the finished lines. They stay here so that they reach `batchOwner` in one copy, not one copy for each line. */
  batchEnd: 0,
  batchOwner: undefined as BatchOwner | undefined,
  /** The end of the room that belongs to the encoding under way, or 0 if there is none. */
  reserved: 0,
};

function reserveUpTo(end: number): void {
  out.reserved = end + RESERVE_AHEAD;
  if (out.reserved > out.bytes.length) grow();
}

function grow(): void {
  const old = out.bytes;
  Object.assign(out, newBuffer(out.reserved * 2)).bytes.set(old);
}

/** Makes sure of room for `count` bytes at `at`. */
export function reserve(at: number, count: number): void {
  if (at + count > out.reserved - SLACK) reserveUpTo(at + count);
}

/** Returns `end`, or the position from which a short write needs a `reserve`, whichever comes first. */
export const reservedUpTo = (end: number): number => Math.min(end, out.reserved - SLACK) | 0;

/** Returns a free position to start writing at. `endEncoding` must follow, with the value that `out.reserved` had before. */
export function beginEncoding(): number {
  const start = out.reserved || out.batchEnd;
  reserveUpTo(start);
  return start;
}

export function endEncoding(reserved: number): void {
  out.reserved = reserved;
  if (out.bytes.length > MAX_IDLE_SIZE) shrinkIfIdle();
}

function shrinkIfIdle(): void {
  if (out.reserved + out.batchEnd === 0) Object.assign(out, newBuffer(INITIAL_SIZE));
}

/** Has the owner of the finished lines copy them out of `out`. */
export function moveBatchOut(): void {
  if (out.batchEnd === 0) return;
  (out.batchOwner as BatchOwner).takeBatch(out.slices.of(out.batchEnd), out.batchEnd);
  out.batchEnd = 0;
}

/** Runs the encoder `put` in free space, and returns what `read` makes of the bytes. */
export function render<T>(put: (at: number) => number, read: (start: number, end: number) => T): T {
  const { reserved } = out;
  const start = beginEncoding();
  try {
    return read(start, put(start));
  } finally {
    endEncoding(reserved);
  }
}

export function textAt(start: number, end: number): string {
  return readUtf8(out.bytes, start, end);
}

/** A typed array that begins with the bytes from `start` up to `end`, and may go on after them. */
export function sliceAt(start: number, end: number): Uint8Array {
  if (start !== out.batchEnd) return out.bytes.subarray(start, end);
  // Only slices that begin at 0 are cached, so the bytes are moved there.
  moveBatchOut();
  return out.slices.of(start === 0 ? end : move(start, end, 0));
}

export function putByte(at: number, byte: number): number {
  out.bytes[at] = byte;
  return at + 1;
}

/** Writes a short string that is known to be ASCII. */
export function putAscii(at: number, text: string): number {
  reserve(at, text.length);
  const { bytes } = out;
  for (let i = 0; i < text.length; i++) bytes[at + i] = text.charCodeAt(i);
  return at + text.length;
}

/** Writes any string, unescaped. */
export function putUtf8(at: number, text: string): number {
  reserve(at, text.length * 3);
  return at + writeUtf8(out.bytes, text, at);
}

/** Moves the bytes from `from` up to `end` so that they begin at `to`, and returns their new end. */
export function move(from: number, end: number, to: number): number {
  reserve(to, end - from);
  out.bytes.copyWithin(to, from, end);
  return to + end - from;
}
