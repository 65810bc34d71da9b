// One spool file that this thread writes: locked, and mapped into memory. Each change to its lines takes effect in a
// single store, after all that it depends on. So the file is sound wherever the process dies.

import { Buffer } from 'node:buffer';
import fs from 'node:fs';
import type { AppendedFile } from '../delivery/backlog.js';
import { At, type Description, encodeHead, type Geometry, HEADER_SIZE, slotOf } from './format.js';
import type { Mapping, System } from './system.js';

const { O_RDWR, O_CREAT, O_EXCL } = fs.constants;
const FILL_SIZE = 256 * 1024;

/** The least room that a new spool file is to have. */
export interface Room {
  readonly bytes: number;
  readonly lines: number;
}

/** Writes the whole file, because a store into a hole of a sparse file gives SIGBUS on a full disk. */
function fill(fd: number, head: Uint8Array, ringSize: number): void {
  fs.writeFileSync(fd, head);
  const zeros = Buffer.alloc(FILL_SIZE);
  for (let left = ringSize; left > 0; ) left -= fs.writeSync(fd, zeros, 0, Math.min(left, FILL_SIZE));
}

export class SpoolFile implements Geometry {
  readonly slots: number;
  readonly ringStart: number;
  readonly ringSize: number;
  /** The ring twice over, so that a run of lines is in one piece wherever it begins. */
  readonly ring: Uint8Array;
  readonly ringView: DataView;
  private readonly head: DataView;
  private readonly mapping: Mapping;
  /** A mapping would keep the lock of its own descriptor past the end of a worker thread, so the lock has another. */
  private readonly lockFd: number;
  private first = 0;
  private next = 0;
  /** The log file that the header names, and the bytes of its path there. */
  private log: AppendedFile | undefined = undefined;
  private pathSize = 0;

  /** Makes an empty spool at `path`, which only its owner can read. If this throws, the caller must remove the file. */
  constructor(
    public path: string,
    description: Description,
    { bytes, lines }: Room,
    system: System,
  ) {
    this.slots = 2 ** Math.ceil(Math.log2(Math.max(lines, 2)));
    this.ringSize = Math.ceil(bytes / system.pageSize) * system.pageSize;
    const head = encodeHead(description, this.slots, this.ringSize, system.pageSize);
    this.ringStart = head.length;
    this.lockFd = fs.openSync(path, O_RDWR | O_CREAT | O_EXCL, 0o600);
    let fd: number | undefined;
    try {
      if (!system.tryLock(this.lockFd)) throw new Error('another process has locked the new file');
      fill(this.lockFd, head, this.ringSize);
      fd = fs.openSync(path, O_RDWR);
      this.mapping = system.mapWithRing(fd, this.ringStart, this.ringSize);
    } catch (error) {
      fs.closeSync(this.lockFd);
      throw error;
    } finally {
      if (fd !== undefined) fs.closeSync(fd);
    }
    this.head = new DataView(this.mapping.buffer, 0, this.ringStart);
    this.ring = Buffer.from(this.mapping.buffer, this.ringStart);
    this.ringView = new DataView(this.mapping.buffer, this.ringStart);
  }

  get isDeleted(): boolean {
    return fs.fstatSync(this.lockFd).nlink === 0;
  }

  /** Whether this many bytes and lines can wait in the file. A full ring would look like an empty one. */
  holds(bytes: number, lines: number): boolean {
    return bytes < this.ringSize && lines < this.slots;
  }

  /** Adds the line whose bytes have been put in the ring, up to the position `end`. */
  addLine(end: number, second: number): void {
    const { head, ringSize } = this;
    head.setUint32(slotOf(this.next, this.slots), end < ringSize ? end : end - ringSize, true);
    head.setUint32(At.second, second, true);
    this.next = (this.next + 1) | 0;
    head.setInt32(At.next, this.next, true);
  }

  /** Takes `count` lines off the front. If none is left, the next line begins at the start of the ring, which the CPU has cached. */
  removeLines(count: number): void {
    this.first = (this.first + count) | 0;
    this.head.setInt32(At.first, this.first, true);
    if (this.first === this.next) this.head.setUint32(slotOf(this.first - 1, this.slots), 0, true);
  }

  /** Notes that the lines are about to be appended to `log`, which has `written` bytes of the first one already. */
  noteAppend(log: AppendedFile, written: number): void {
    const { head } = this;
    head.setUint32(At.appendPathSize, 0, true);
    if (log !== this.log) {
      this.log = log;
      this.pathSize = Buffer.from(this.mapping.buffer, 0, HEADER_SIZE).write(
        log.target ?? log.path,
        At.appendPath,
      );
      head.setFloat64(At.appendInode, log.stats.ino, true);
      head.setFloat64(At.appendBirthTime, log.stats.birthtimeMs, true);
    }
    head.setInt32(At.appendFirst, this.first, true);
    head.setFloat64(At.appendOffset, Math.max(log.size - written, 0), true);
    head.setFloat64(At.appendTime, Date.now(), true);
    head.setUint32(At.appendPathSize, this.pathSize, true);
  }

  rename(path: string): void {
    fs.renameSync(this.path, path);
    this.path = path;
  }

  /** Lets go of the file, and leaves it to the next logger that opens its folder. */
  close(): void {
    this.mapping.unmap();
    fs.closeSync(this.lockFd);
  }

  remove(): void {
    this.removeLines(this.next - this.first);
    try {
      fs.unlinkSync(this.path);
    } catch {
      // The file is empty now, so the next logger that opens its folder removes it.
    }
    this.close();
  }
}
