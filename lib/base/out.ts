// All encoding happens in the one buffer here. An encoder is a function `putX(at, …)` that writes at a
// position and returns the next one, so the position lives in a register and not in an object.

/**
 * After a `reserve`, this many more bytes may be written unasked. So short things (a byte, a number, a short
 * string or chunk) do not ask for room. Long things do, and so does each turn of a loop.
 */
const SLACK = 512;

const INITIAL = 256 * 1024;
const LARGE = 1024 * 1024;
/** What is claimed beyond a request, so that most lines ask once. */
const AHEAD = 4096;

/** Views of the start of a buffer. Making one allocates, so the first few thousand lengths are kept. */
export class Views {
  private readonly kept: (Buffer | undefined)[] = [undefined];

  /** Lengths are rounded up to a multiple of 2 ** `shift`, which makes for fewer views. */
  constructor(
    readonly bytes: Buffer,
    readonly shift: number,
  ) {}

  of(length: number): Buffer {
    const index = (length + (1 << this.shift) - 1) >> this.shift;
    return (index < this.kept.length ? this.kept[index] : undefined) ?? this.make(index);
  }

  private make(index: number): Buffer {
    const view = this.bytes.subarray(0, index << this.shift);
    if (index > 4096) return view;
    while (this.kept.length <= index) this.kept.push(undefined);
    this.kept[index] = view;
    return view;
  }
}

function allocate(capacity: number): { bytes: Buffer; view: DataView; views: Views } {
  const bytes = Buffer.alloc(capacity);
  return { bytes, view: new DataView(bytes.buffer), views: new Views(bytes, 6) };
}

export interface Keeper {
  /** Takes the lines that were kept for it, which are the first `length` of `bytes`. */
  take(bytes: Uint8Array, length: number): void;
}

/** The buffer is replaced when it grows, so `bytes` and `view` must be read again after a `reserve`. */
export const out = {
  ...allocate(INITIAL),
  /** Finished lines lie below this, to go to their `keeper` in one copy and not in one each. */
  kept: 0,
  keeper: undefined as Keeper | undefined,
  /** Zero, or the end of what belongs to work under way. A getter that logs gets the space above it. */
  claimed: 0,
  /** Encoders may stop once they have passed this, since the line will be cut there. */
  limit: 0,
};

function claim(end: number): void {
  out.claimed = end + AHEAD;
  if (out.claimed > out.bytes.length) grow();
}

function grow(): void {
  const old = out.bytes;
  Object.assign(out, allocate(out.claimed * 2)).bytes.set(old);
}

/** Makes sure of room for `count` bytes at `at`. */
export function reserve(at: number, count: number): void {
  if (at + count > out.claimed - SLACK) claim(at + count);
}

/** Returns a position to start writing at. `close` must follow, with what `out` held before. */
export function open(): number {
  const start = out.claimed || out.kept;
  claim(start);
  return start;
}

export function close(claimed: number, limit: number): void {
  out.claimed = claimed;
  out.limit = limit;
  if (out.bytes.length > LARGE && claimed + out.kept === 0) Object.assign(out, allocate(INITIAL));
}

/** Gives the kept lines to their keeper. */
export function handOver(): void {
  if (out.kept === 0) return;
  (out.keeper as Keeper).take(out.views.of(out.kept), out.kept);
  out.kept = 0;
}

/** Runs `put` in a space of its own, where it may stop after `room` bytes, and returns what `take` makes of that. */
export function render<T>(
  room: number,
  put: (at: number) => number,
  take: (start: number, end: number) => T,
): T {
  const { claimed, limit } = out;
  const start = open();
  try {
    out.limit = start + room;
    return take(start, put(start));
  } finally {
    close(claimed, limit);
  }
}

export function textAt(start: number, end: number): string {
  return out.bytes.toString('utf8', start, end);
}

/** A view that begins with these bytes and may go on after them. */
export function viewAt(start: number, end: number): Uint8Array {
  if (start !== out.kept) return out.bytes.subarray(start, end);
  handOver();
  return out.views.of(start === 0 ? end : move(start, end, 0));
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

/** What `Buffer.write` calls after sorting out its arguments, which takes as long as a short copy. */
export const utf8Write: (text: string, at: number, most: number) => number = Buffer.prototype.utf8Write;

/** Writes any string, unescaped. */
export function putUtf8(at: number, text: string): number {
  reserve(at, text.length * 3);
  return at + utf8Write.call(out.bytes, text, at, text.length * 3);
}

/** Moves the bytes from `from` up to `end` so that they begin at `to`, and returns their new end. */
export function move(from: number, end: number, to: number): number {
  reserve(to, end - from);
  out.bytes.copyWithin(to, from, end);
  return to + end - from;
}
