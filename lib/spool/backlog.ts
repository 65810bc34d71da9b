// A backlog whose bytes are the ring of a spool file. A line is in the file by the time that it has been added.

import { basename } from 'node:path';
import { messageOf, notice } from '../base/errors.js';
import { out } from '../base/out.js';
import { type AppendedFile, Backlog } from '../delivery/backlog.js';
import { shutdown } from '../delivery/lifecycle.js';
import { allocate } from '../runtime/index.js';
import type { Room, SpoolFile } from './file.js';
import type { SpoolFolder } from './folder.js';

/** A line of up to this size is copied in a loop, `STEP` bytes at a time. For a longer one, a native copy is faster. */
const MAX_LOOPED_BYTES = 512;
const STEP = 16;

/** Copies `STEP` bytes of `out` to the position `at + shift`. As in a chunk, valid UTF-8 never reads as a NaN, which could lose bits. */
function copyStep(at: number, to: DataView, shift: number): void {
  const first = out.view.getFloat64(at, true);
  const second = out.view.getFloat64((at + 8) | 0, true);
  to.setFloat64((at + shift) | 0, first, true);
  to.setFloat64((at + shift + 8) | 0, second, true);
}

export class SpoolBacklog extends Backlog {
  /** Undefined while the lines are in ordinary memory: once the spool is closed, or could not grow. */
  private file: SpoolFile | undefined = undefined;
  private onEmpty: (() => void) | undefined = undefined;

  constructor(readonly folder: SpoolFolder) {
    super();
  }

  /** Moves the lines to a new file with at least this `room`. The folder must be locked. If this throws, nothing has changed. */
  moveToNewFile(room: Room, replaces: readonly string[]): void {
    const old = this.file;
    const held = this.heldBytes();
    const bytes = Math.max(room.bytes, held.length + 1);
    const lines = Math.max(room.lines, this.lines + 1);
    const file = this.folder.create({ bytes, lines }, old ? [basename(old.path)] : replaces, (created) => {
      created.ring.set(held);
      for (let i = 0, end = this.partial; i < this.lines; i++) {
        end += this.lengthOf(i);
        created.addLine(end, this.second);
      }
    });
    this.file = file;
    this.bytes = file.ring;
    this.start = this.partial;
    old?.remove();
  }

  /** Moves the lines to ordinary memory. Returns the file, which the caller must close or remove. */
  moveToMemory(): SpoolFile | undefined {
    const { file } = this;
    const bytes = allocate(this.partial + this.size);
    bytes.set(this.heldBytes());
    this.file = undefined;
    this.bytes = bytes;
    this.start = this.partial;
    return file;
  }

  /** Copies the line at once, because one that stayed in `out` would die with the process. */
  override adopt(start: number, end: number): boolean {
    const { file } = this;
    const length = end - start;
    if (file === undefined || length < STEP || length > MAX_LOOPED_BYTES) return false;
    if (!file.holds(this.partial + this.size + length, this.lines + 1)) return false;
    const shift = (this.start + this.size - start) | 0;
    const last = (end - STEP) | 0;
    for (let at = start; at < last; at = (at + STEP) | 0) copyStep(at, file.ringView, shift);
    copyStep(last, file.ringView, shift);
    this.count(length);
    file.addLine(end + shift, this.second);
    return true;
  }

  override push(line: Uint8Array, length: number): void {
    const needed = this.partial + this.size + line.length;
    if (this.file !== undefined && !this.file.holds(needed, this.lines + 1)) {
      const { ringSize, slots } = this.file;
      this.replaceFile({
        bytes: needed < ringSize ? ringSize : needed * 1.5,
        lines: this.lines + 1 < slots ? slots : slots * 2,
      });
    }
    // The rest of `line` is copied too, and may be left from a line that another output has not redacted.
    for (let i = length; i < line.length; i++) line[i] = 0;
    // The ring is mapped twice over, so the base class always finds room in it, and never moves its lines.
    super.push(line, length);
    this.file?.addLine(this.start + this.size, this.second);
  }

  override consume(size: number): number {
    const lines = super.consume(size);
    const { file } = this;
    file?.removeLines(lines);
    if (file !== undefined && this.start - this.partial >= file.ringSize) this.start -= file.ringSize;
    if (shutdown.exiting) this.removeIfEmpty();
    if (this.size === 0) this.onEmpty?.();
    return lines;
  }

  /** With the first line of each second, this replaces a file that another program has deleted. */
  override setSecond(second: number): void {
    const { file } = this;
    if (second !== this.second && file?.isDeleted)
      this.replaceFile({ bytes: file.ringSize, lines: file.slots });
    super.setSecond(second);
  }

  whenEmpty(task: (() => void) | undefined): void {
    this.onEmpty = task;
  }

  override beforeAppend(log: AppendedFile): void {
    this.file?.noteAppend(log, this.partial);
  }

  override keep(): string | undefined {
    if (this.file === undefined) this.replaceFile({ bytes: 0, lines: 0 });
    return this.file && `the spool ${this.file.path}`;
  }

  /** Removes a file that has no lines, so that a program which ends in good order leaves none. */
  removeIfEmpty(): void {
    if (this.size === 0) this.moveToMemory()?.remove();
  }

  protected override shrink(): void {
    if (this.file === undefined) super.shrink();
  }

  /** All the lines, with the written part of the first, not copied. */
  private heldBytes(): Uint8Array {
    return this.bytes.subarray(this.start - this.partial, this.start + this.size);
  }

  /** Moves the lines to a new file, or to memory if there can be none. Never throws. */
  private replaceFile(room: Room): void {
    try {
      this.folder.withLock(() => this.moveToNewFile(room, []));
    } catch (error) {
      this.moveToMemory()?.remove();
      notice(
        `cannot make room in the spool in ${this.folder.path}: ${messageOf(error)}; lines now wait in memory`,
      );
    }
  }
}
