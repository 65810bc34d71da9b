/** Copies go eight bytes at a time, so every buffer ends in a word that they may run over into. */
export const SLACK = 8;

const INITIAL = 1024;
const KEPT = 256 * 1024;

/** Pre-encoded bytes, held as 64-bit words: a few DataView stores beat `Uint8Array.set` on short runs. */
export class Chunk {
  constructor(
    readonly words: readonly number[],
    readonly length: number,
  ) {}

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
    this.length += this.buffer.write(text, this.length);
  }

  chunk({ words, length }: Chunk): void {
    this.reserve(length);
    const { view, length: at } = this;
    for (let i = 0; i < words.length; i++) view.setFloat64(at + i * 8, words[i], true);
    this.length = at + length;
  }

  /** Appends the bytes of `source` from `start` up to `end`. */
  copy(source: Bytes, start: number, end: number): void {
    const count = end - start;
    this.reserve(count);
    const { view, length: at } = this;
    const from = source.view;
    for (let i = 0; i < count; i += 8) view.setFloat64(at + i, from.getFloat64(start + i, true), true);
    this.length = at + count;
  }

  /** The bytes from `start` on, as a chunk. */
  snapshot(start: number): Chunk {
    const { view, length } = this;
    view.setFloat64(length, 0);
    const words = new Array<number>((length - start + 7) >> 3 || 1);
    for (let i = 0; i < words.length; i++) words[i] = view.getFloat64(start + i * 8, true);
    return new Chunk(words, length - start);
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

const scratch = new Bytes();
