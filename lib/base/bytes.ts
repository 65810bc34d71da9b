/** Copies go two words at a time, so every buffer ends in that much for them to run over into. */
const SLACK = 16;

const INITIAL = 1024;
const KEPT = 256 * 1024;
const LONGEST_VIEW = 2048;

interface NativeWrites extends Buffer {
  utf8Write(text: string, offset: number, most: number): number;
}

const NO_WORDS: readonly number[] = new Array<number>(2).fill(0.5);

/** Pre-encoded bytes, held as 64-bit words: a few DataView stores beat `Uint8Array.set` on short runs. */
export class Chunk {
  // Declared only, so that V8 first sees them as doubles and keeps them so.
  declare readonly first: number;
  declare readonly second: number;

  /** Most chunks fit in the first two words. There is an even number of `more`. */
  constructor(
    first: number,
    second: number,
    readonly more: readonly number[],
    readonly length: number,
  ) {
    this.first = first;
    this.second = second;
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
    view.setFloat64(at, chunk.first, true);
    view.setFloat64(at + 8, chunk.second, true);
    if (length > 16) putWords(view, at + 16, chunk.more);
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
    const { view } = this;
    const length = this.length - start;
    view.setFloat64(this.length, 0);
    view.setFloat64(this.length + 8, 0);
    const more = length > 16 ? getWords(view, start + 16, ((length - 1) >> 4) * 2) : NO_WORDS;
    return new Chunk(view.getFloat64(start, true), view.getFloat64(start + 8, true), more, length);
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

function getWords(view: DataView, at: number, count: number): number[] {
  const words = new Array<number>(count);
  for (let i = 0; i < count; i++) words[i] = view.getFloat64(at + i * 8, true);
  return words;
}

/** Two at a time: in V8 a turn of a loop costs more than a store. */
function putWords(view: DataView, at: number, words: readonly number[]): void {
  for (let i = 0; i < words.length; i += 2) {
    view.setFloat64(at + i * 8, words[i], true);
    view.setFloat64(at + i * 8 + 8, words[i + 1], true);
  }
}

const scratch = new Bytes();
