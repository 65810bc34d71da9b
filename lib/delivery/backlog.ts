import { handOver, type Keeper, out } from '../base/out.js';

const FEW = 64;
const SMALL = 1024;
const SPARE = 96 * 1024;
/** The memory that an empty backlog may keep. */
const KEPT = 512 * 1024;

/** A queue of encoded lines in one buffer. The front line may be partly written. Call `handOver` before reading its bytes. */
export class Backlog implements Keeper {
  bytes = Buffer.alloc(SMALL);
  /** Where the unwritten bytes begin. */
  start = 0;
  /** How many of them there are. */
  size = 0;
  /** The epoch second in which the newest line was logged. */
  second = 0;
  private lengths = new Int32Array(FEW);
  private first = 0;
  private end = 0;
  /** How much of the front line is written. */
  private partial = 0;

  get lines(): number {
    return this.end - this.first;
  }

  /** Whether the next byte begins a line. */
  get betweenLines(): boolean {
    return this.partial === 0;
  }

  /** The unwritten length of the line `index` places from the front. */
  lengthOf(index: number): number {
    return this.lengths[this.first + index] - (index === 0 ? this.partial : 0);
  }

  /** Adds the first `length` bytes of `line`. All of it is copied, which spares the caller an exact view. */
  push(line: Uint8Array, length: number): void {
    handOver();
    if (this.start + this.size + line.length > this.bytes.length || this.end === this.lengths.length)
      this.makeRoom(line.length);
    this.bytes.set(line, this.start + this.size);
    this.size += length;
    this.lengths[this.end++] = length;
  }

  /** Adds the line just encoded from `start` up to `end` and leaves it where it is, if that can be done. */
  keep(start: number, end: number): boolean {
    if (start !== out.kept || this.end === this.lengths.length) return false;
    if (start === 0) out.keeper = this;
    else if (out.keeper !== this) return false;
    out.kept = end;
    this.size += end - start;
    this.lengths[this.end++] = end - start;
    return true;
  }

  take(bytes: Uint8Array, length: number): void {
    const over = bytes.length - length;
    if (this.start + this.size + over > this.bytes.length) this.makeRoom(over);
    this.bytes.set(bytes, this.start + this.size - length);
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
    return this.bytes.subarray(this.start, this.start + size);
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
    handOver();
    this.size -= size;
    if (this.size === 0) {
      this.start = this.first = this.end = this.partial = 0;
      if (this.bytes.length > KEPT) this.bytes = Buffer.alloc(SMALL);
      if (this.lengths.length > SPARE) this.lengths = new Int32Array(FEW);
      return lines;
    }
    this.start += size;
    this.partial += size;
    while (this.partial >= this.lengths[this.first]) this.partial -= this.lengths[this.first++];
    return lines - this.lines;
  }

  /** Makes the front line whole again, for a destination that did not get its beginning. */
  rewind(): void {
    this.start -= this.partial;
    this.size += this.partial;
    this.partial = 0;
  }

  /** Moves the lines to the front. A quarter is left free, so that moving stays rare. */
  private makeRoom(count: number): void {
    const { bytes, lines } = this;
    const needed = this.partial + this.size + count;
    if (needed * 1.125 > bytes.length)
      this.bytes = Buffer.alloc(Math.ceil(Math.max(needed * 1.25, Math.min(needed * 2, SPARE * 2))));
    bytes.copy(this.bytes, 0, this.start - this.partial, this.start + this.size);
    this.start = this.partial;
    const lengths = lines * 1.25 >= this.lengths.length ? new Int32Array(lines * 2) : this.lengths;
    lengths.set(this.lengths.subarray(this.first, this.end));
    this.lengths = lengths;
    this.first = 0;
    this.end = lines;
  }
}
