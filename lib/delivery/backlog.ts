import { Bytes } from '../base/bytes.js';

const FEW = 64;
const SPARE = 96 * 1024;

/** A queue of encoded lines in one buffer. The front line may be partly written. */
export class Backlog {
  bytes = new Bytes();
  /** Where the unwritten bytes begin. */
  start = 0;
  /** The epoch second in which the newest line was logged. */
  second = 0;
  #lengths = new Int32Array(FEW);
  #first = 0;
  #end = 0;
  /** How much of the front line is written. */
  #partial = 0;
  /** Whether a line is being encoded into `bytes`. */
  #lent = false;

  get size(): number {
    return (this.#lent ? this.bytes.lineStart : this.bytes.length) - this.start;
  }

  get lines(): number {
    return this.#end - this.#first;
  }

  /** Whether the next byte begins a line. */
  get betweenLines(): boolean {
    return this.#partial === 0;
  }

  /** The unwritten length of the line `index` places from the front. */
  lengthOf(index: number): number {
    return this.#lengths[this.#first + index] - (index === 0 ? this.#partial : 0);
  }

  push(line: Uint8Array): void {
    const { bytes } = this;
    const { length } = line;
    if (bytes.length + length > bytes.capacity || this.#end === this.#lengths.length) this.#makeRoom(length);
    bytes.append(line);
    this.#lengths[this.#end++] = length;
  }

  /** Lends `bytes` for a line to be appended in place, which saves a copy. Not when room may have to be made. */
  lend(): Bytes | undefined {
    if (this.#lent === true || this.start > 0 || this.#end === this.#lengths.length) return undefined;
    const { bytes } = this;
    this.#lent = true;
    bytes.lineStart = bytes.length;
    return bytes;
  }

  /**
   * Ends the loan of `out` and queues its new line. If the loan was recalled, or the size would
   * reach `most`, a copy of the line is returned instead.
   */
  commit(out: Bytes, most: number): Uint8Array | undefined {
    if (out === this.bytes) this.#lent = false;
    if (out !== this.bytes || out.length - this.start >= most) return takeLine(out);
    this.#lengths[this.#end++] = out.length - out.lineStart;
    return undefined;
  }

  /** Ends a loan early, as when a getter logs. The borrower keeps the old buffer and finishes its line there. */
  recall(): void {
    if (!this.#lent) return;
    const bytes = new Bytes();
    bytes.append(this.bytes.buffer.subarray(0, this.bytes.lineStart));
    this.bytes = bytes;
    this.#lent = false;
  }

  /** The size of the most whole lines that fit in `room`, or of the front line if none does. */
  fit(room: number): number {
    if (this.size <= room) return this.size;
    let size = this.lengthOf(0);
    for (let i = 1; size + this.lengthOf(i) <= room; i++) size += this.lengthOf(i);
    return size;
  }

  /** The front `size` bytes, not copied. */
  peek(size: number): Buffer {
    return this.bytes.buffer.subarray(this.start, this.start + size);
  }

  /** Copies of the lines in the front `size` bytes. */
  copyLines(size: number): Buffer[] {
    const copy = Buffer.from(this.peek(size));
    const lines: Buffer[] = [];
    for (let at = 0; at < size; at += lines[lines.length - 1].length) {
      lines.push(copy.subarray(at, at + this.lengthOf(lines.length)));
    }
    return lines;
  }

  /** Takes `size` bytes off the front and returns how many lines that completed. */
  consume(size: number): number {
    const { lines } = this;
    if (size === this.size) {
      this.start = this.#first = this.#end = this.#partial = 0;
      this.bytes.reset();
      if (this.#lengths.length > SPARE) this.#lengths = new Int32Array(FEW);
      return lines;
    }
    this.start += size;
    this.#partial += size;
    while (this.#partial >= this.#lengths[this.#first]) this.#partial -= this.#lengths[this.#first++];
    return lines - this.lines;
  }

  /** Makes the front line whole again, for a destination that did not get its beginning. */
  rewind(): void {
    this.start -= this.#partial;
    this.#partial = 0;
  }

  /** Moves the lines to the front. A quarter is left free, so that moving stays rare. */
  #makeRoom(count: number): void {
    const { bytes, lines } = this;
    bytes.splice(0, this.start - this.#partial, 0);
    this.start = this.#partial;
    const needed = bytes.length + count;
    if (needed * 1.125 > bytes.capacity)
      bytes.resize(Math.ceil(Math.max(needed * 1.25, Math.min(needed * 2, SPARE * 2))));
    const lengths = lines * 1.25 >= this.#lengths.length ? new Int32Array(lines * 2) : this.#lengths;
    lengths.set(this.#lengths.subarray(this.#first, this.#end));
    this.#lengths = lengths;
    this.#first = 0;
    this.#end = lines;
  }
}

function takeLine(out: Bytes): Uint8Array {
  const line = Buffer.from(out.buffer.subarray(out.lineStart, out.length));
  out.length = out.lineStart;
  return line;
}
