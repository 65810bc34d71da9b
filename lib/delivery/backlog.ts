// The encoded lines that wait for one destination, in order, in one buffer. Lines are added at the back and taken
// off the front. The front line may be partly written.
//
// To spare a copy for each line, the newest lines may still lie in `out`, the encoders' buffer. `size` counts them, and
// `moveBatchOut` brings them here. The queue calls that before it gives the backlog to a destination.

import { type BatchOwner, moveBatchOut, out } from '../base/out.js';
import { allocate, readUtf8 } from '../runtime/index.js';

const INITIAL_BYTES = 1024;
const INITIAL_LINES = 64;
/** The buffer doubles up to this size, which holds a full batch. Beyond it, the buffer grows by a quarter. */
const DOUBLE_UP_TO = 192 * 1024;
/** An empty backlog gives up buffers that are larger than these. */
const MAX_IDLE_BYTES = 512 * 1024;
const MAX_IDLE_LINES = 96 * 1024;

/** What a backlog is told of a log file. `size` leaves out what other processes have written in the last few milliseconds. */
export interface AppendedFile {
  readonly path: string;
  /** The path without symbolic links. */
  readonly target: string | undefined;
  readonly size: number;
  readonly stats: { readonly ino: number; readonly birthtimeMs: number };
}

export class Backlog implements BatchOwner {
  bytes = allocate(INITIAL_BYTES);
  /** The position in `bytes` of the first unwritten byte. */
  start = 0;
  /** The number of unwritten bytes. */
  size = 0;
  /** The epoch second in which the newest line was logged. */
  second = 0;
  /** The length of each line is in `lengths`, from the index `first` up to `end`. */
  private lengths = new Int32Array(INITIAL_LINES);
  private first = 0;
  private end = 0;
  /** How many bytes of the front line are written. They stay in the buffer, before `start`. */
  protected partial = 0;

  get lines(): number {
    return this.end - this.first;
  }

  /** Whether the next byte begins a line. */
  get betweenLines(): boolean {
    return this.partial === 0;
  }

  setSecond(second: number): void {
    this.second = second;
  }

  /** Makes sure that the lines outlast the process, and says where they are. A backlog in memory cannot. */
  keep(): string | undefined {
    return undefined;
  }

  /** A log file calls this before each write. A spool notes where the lines go, so that none is written twice after a crash. */
  beforeAppend(_file: AppendedFile): void {}

  /** The unwritten length of the line that is `index` places from the front. */
  lengthOf(index: number): number {
    return this.lengths[this.first + index] - (index === 0 ? this.partial : 0);
  }

  /** Adds the first `length` bytes of `line`. All of `line` is copied, which spares the caller a slice of the exact length. */
  push(line: Uint8Array, length: number): void {
    moveBatchOut();
    if (this.start + this.size + line.length > this.bytes.length) this.makeRoom(line.length);
    this.bytes.set(line, this.start + this.size);
    this.count(length);
  }

  /** Counts a line whose bytes have been put after those of the others. */
  protected count(length: number): void {
    if (this.end === this.lengths.length) this.makeRoomForLength();
    this.size += length;
    this.lengths[this.end++] = length;
  }

  /** Adds the line in `out` from `start` up to `end`, and leaves it there. Returns false unless it directly follows this backlog's other lines there. */
  adopt(start: number, end: number): boolean {
    if (start !== out.batchEnd || this.end === this.lengths.length) return false;
    if (start === 0) out.batchOwner = this;
    else if (out.batchOwner !== this) return false;
    out.batchEnd = end;
    this.size += end - start;
    this.lengths[this.end++] = end - start;
    return true;
  }

  /** Copies in the adopted lines, which `size` already counts. `bytes` may be a little longer than they are. */
  takeBatch(bytes: Uint8Array, length: number): void {
    const extra = bytes.length - length;
    if (this.start + this.size + extra > this.bytes.length) this.makeRoom(extra);
    this.bytes.set(bytes, this.start + this.size - length);
  }

  /** The size of the most whole lines from the front that fit in `room` bytes. It is never less than the front line. */
  fit(room: number): number {
    if (this.size <= room) return this.size;
    let size = this.lengthOf(0);
    for (let i = 1; size + this.lengthOf(i) <= room; i++) size += this.lengthOf(i);
    return size;
  }

  /** The front `size` bytes, not copied. */
  peek(size: number): Uint8Array {
    return this.bytes.subarray(this.start, this.start + size);
  }

  /** The front `size` bytes as text. */
  textOf(size: number): string {
    return readUtf8(this.bytes, this.start, this.start + size);
  }

  /** A copy of the front `size` bytes. */
  copy(size: number): Uint8Array {
    const copy = allocate(size);
    copy.set(this.peek(size));
    return copy;
  }

  /** A copy of each line in the front `size` bytes. */
  copyLines(size: number): Uint8Array[] {
    const copy = this.copy(size);
    const lines: Uint8Array[] = [];
    for (let at = 0; at < size; at += lines[lines.length - 1].length)
      lines.push(copy.subarray(at, at + this.lengthOf(lines.length)));
    return lines;
  }

  /** Takes `size` bytes off the front, and returns how many lines that has completed. */
  consume(size: number): number {
    const { lines } = this;
    moveBatchOut();
    this.size -= size;
    if (this.size === 0) {
      this.start = this.first = this.end = this.partial = 0;
      this.shrink();
      if (this.lengths.length > MAX_IDLE_LINES) this.lengths = new Int32Array(INITIAL_LINES);
      return lines;
    }
    this.start += size;
    this.partial += size;
    while (this.partial >= this.lengths[this.first]) this.partial -= this.lengths[this.first++];
    return lines - this.lines;
  }

  /** Makes the front line whole again, for a new file that did not get its beginning. */
  rewind(): void {
    this.start -= this.partial;
    this.size += this.partial;
    this.partial = 0;
  }

  protected shrink(): void {
    if (this.bytes.length > MAX_IDLE_BYTES) this.bytes = allocate(INITIAL_BYTES);
  }

  /** Makes room for `count` more bytes. It moves the lines to the front, and grows a buffer that is nearly full. */
  private makeRoom(count: number): void {
    const { bytes } = this;
    const needed = this.partial + this.size + count;
    if (needed * 1.125 > bytes.length)
      this.bytes = allocate(Math.ceil(Math.max(needed * 1.25, Math.min(needed * 2, DOUBLE_UP_TO))));
    this.bytes.set(bytes.subarray(this.start - this.partial, this.start + this.size));
    this.start = this.partial;
  }

  private makeRoomForLength(): void {
    const { lines } = this;
    const lengths = lines * 1.25 >= this.lengths.length ? new Int32Array(lines * 2) : this.lengths;
    lengths.set(this.lengths.subarray(this.first, this.end));
    this.lengths = lengths;
    this.first = 0;
    this.end = lines;
  }
}
