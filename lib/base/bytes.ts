/** Copies go up to four words at a time, so every buffer ends in that much for them to run over into. */
const SLACK = 32;

const INITIAL = 1024;
const KEPT = 512 * 1024;
const LONGEST_VIEW = 2048;

interface NativeWrites extends Buffer {
  utf8Write(text: string, offset: number, most: number): number;
}

/** Pre-encoded bytes, held as 64-bit words: a few DataView stores beat `Uint8Array.set` on short runs. */
export class Chunk {
  // Declared only, so that V8 first sees them as doubles and keeps them so.
  declare readonly a: number;
  declare readonly b: number;
  declare readonly c: number;
  declare readonly d: number;
  declare readonly length: number;
  /** What comes after the first 32 bytes. */
  declare readonly rest: Chunk | undefined;

  constructor(view: DataView, at: number, length: number, rest: Chunk | undefined) {
    this.a = view.getFloat64(at, true);
    this.b = view.getFloat64(at + 8, true);
    this.c = view.getFloat64(at + 16, true);
    this.d = view.getFloat64(at + 24, true);
    this.length = length;
    this.rest = rest;
  }

  static of(text: string): Chunk {
    scratch.reset();
    scratch.utf8(text);
    return scratch.snapshot(0);
  }
}

/** A growable, reusable run of UTF-8. Valid UTF-8 never reads as a NaN, so word copies are exact. */
export class Bytes {
  buffer: Buffer = Buffer.alloc(INITIAL + SLACK);
  view: DataView = new DataView(this.buffer.buffer);
  capacity = INITIAL;
  length = 0;
  /** Where the line that is being encoded begins. A layout measures its limit from here. */
  lineStart = 0;
  /** Encoders may stop once `length` has passed this, since the layout will cut the line there. */
  limit = 1 << 20;
  #views: (Buffer | undefined)[] = [undefined];

  /** Empties the buffer and gives back the memory that an unusually long run took. */
  reset(): void {
    this.length = 0;
    if (this.capacity > KEPT) this.resize(INITIAL);
  }

  reserve(count: number): void {
    if (this.length + count > this.capacity) this.resize(Math.max(this.capacity * 2, this.length + count));
  }

  resize(capacity: number): void {
    const buffer = Buffer.alloc(capacity + SLACK);
    this.buffer.copy(buffer, 0, 0, this.length);
    this.buffer = buffer;
    this.view = new DataView(buffer.buffer);
    this.capacity = capacity;
    this.#views = [undefined];
  }

  byte(value: number): void {
    this.reserve(1);
    this.buffer[this.length++] = value;
  }

  /** Appends a short string that is known to be ASCII. */
  ascii(text: string): void {
    this.reserve(text.length);
    const { buffer, length } = this;
    for (let i = 0; i < text.length; i++) buffer[length + i] = text.charCodeAt(i);
    this.length = length + text.length;
  }

  /** Appends any string, unescaped. */
  utf8(text: string): void {
    this.reserve(text.length * 3);
    // What `write` calls after sorting out its arguments, which takes as long as a short copy.
    this.length += (this.buffer as NativeWrites).utf8Write(text, this.length, text.length * 3);
  }

  chunk(chunk: Chunk): void {
    const { length } = chunk;
    this.reserve(length);
    const { view, length: at } = this;
    this.length = at + length;
    view.setFloat64(at, chunk.a, true);
    view.setFloat64(at + 8, chunk.b, true);
    if (length > 16) putRest(view, at, chunk);
  }

  append(bytes: Uint8Array): void {
    const { length } = bytes;
    this.reserve(length);
    this.buffer.set(bytes, this.length);
    this.length += length;
  }

  /** Appends the bytes of `source` from `start` up to `end`, for which there is no view. */
  copy(source: Bytes, start: number, end: number): void {
    this.reserve(end - start);
    const shift = this.length - start;
    for (let i = start; i < end; i += 4) this.view.setInt32(i + shift, source.view.getInt32(i, true), true);
    this.length = end + shift;
  }

  /** What has been written, not copied. Making a view allocates, so those of common lengths are kept. */
  contents(): Buffer {
    const { length } = this;
    return (length < this.#views.length ? this.#views[length] : undefined) ?? this.#newView();
  }

  #newView(): Buffer {
    const view = this.buffer.subarray(0, this.length);
    if (view.length > LONGEST_VIEW) return view;
    while (this.#views.length <= view.length) this.#views.push(undefined);
    this.#views[view.length] = view;
    return view;
  }

  /** The bytes from `start` on, as a chunk. */
  snapshot(start: number): Chunk {
    const { view, length } = this;
    // Stale bytes in the last word could make it a NaN.
    view.setFloat64(length, 0);
    let rest: Chunk | undefined;
    for (let at = start + ((length - start - 1) & ~31); at > start; at -= 32)
      rest = new Chunk(view, at, length - at, rest);
    return new Chunk(view, start, length - start, rest);
  }

  /** Replaces the bytes from `start` up to `end` with a gap of `count` bytes for the caller to fill. */
  splice(start: number, end: number, count: number): void {
    this.reserve(count);
    this.buffer.copyWithin(start + count, end, this.length);
    this.length += count - (end - start);
  }

  toString(start = 0, end = this.length): string {
    return this.buffer.toString('utf8', start, end);
  }
}

/** Written out, because in V8 a turn of a loop costs more than a store. */
function putRest(view: DataView, start: number, first: Chunk): void {
  view.setFloat64(start + 16, first.c, true);
  view.setFloat64(start + 24, first.d, true);
  for (let chunk = first.rest, at = start + 32; chunk !== undefined; chunk = chunk.rest, at += 32) {
    view.setFloat64(at, chunk.a, true);
    view.setFloat64(at + 8, chunk.b, true);
    view.setFloat64(at + 16, chunk.c, true);
    view.setFloat64(at + 24, chunk.d, true);
  }
}

const scratch = new Bytes();
