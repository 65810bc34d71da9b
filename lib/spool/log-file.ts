// A writer may die in the middle of a write to its log file, or after the write and before it has told its spool. This
// file finds out how many of the spool's lines the log has, and mends a line that the write has left torn.

import { Buffer } from 'node:buffer';
import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { codeOf } from '../base/errors.js';
import { withLock } from '../destinations/lock.js';
import { PARTIAL_LINE_WAIT } from '../destinations/open-file.js';
import { sleep } from '../runtime/index.js';
import type { Append } from './format.js';

const NEWLINE = 0x0a;
const OPEN_BRACE = 0x7b;
/** The most bytes that other processes can have added to the log between the note in the spool and the write. */
const MAX_OTHERS_BYTES = 16 * 2 ** 20;
/** A compressed log that holds more than this is not searched, so the lines of that one write may come twice. */
const MAX_UNCOMPRESSED_BYTES = 2 ** 30;
/** A kill or a full disk ends a write at a multiple of this many bytes into the file. */
const BLOCK_SIZE = 1024;
/** The milliseconds by which the time of a file may be behind. */
const FILE_TIME_SLACK = 2000;

/** The bytes of a log file from the offset of a write on. */
interface Tail {
  readonly path: string;
  readonly bytes: Buffer;
  readonly offset: number;
  /** False if the file goes on after `bytes`. */
  readonly endsFile: boolean;
}

/** What a tail has of the waiting lines: whole lines up to `end`, and after them the first `torn` bytes of one more. */
interface Match {
  readonly lines: number;
  readonly end: number;
  readonly torn: number;
}

/** The number of `lines`, from the first, that the log has whole once this returns. `append` tells where they were going. */
export function settleAppend(lines: readonly Uint8Array[], append: Append): number {
  try {
    // The lock keeps other processes from rotating or compressing the log meanwhile.
    return withLock(append.path, () => settle(lines, append));
  } catch (error) {
    // Where the lock cannot be made, nobody rotates.
    if (!/^(EACCES|EPERM|ENOENT)$/.test(codeOf(error) ?? '')) throw error;
    return settle(lines, append);
  }
}

function settle(lines: readonly Uint8Array[], append: Append): number {
  const size = lines.reduce((sum, line) => sum + line.length, 0);
  for (const path of placesOf(append)) {
    const tail = tailOf(path, append.offset, size + MAX_OTHERS_BYTES);
    const match = tail && bestMatch(tail, lines);
    if (!tail || !match) continue;
    if (match.torn === 0) return match.lines;
    if (match.end + match.torn < tail.bytes.length) {
      blank(tail, match, lines[match.lines]);
      return match.lines;
    }
    return complete(tail, lines[match.lines].subarray(match.torn)) ? match.lines + 1 : settle(lines, append);
  }
  return 0;
}

/** The files that may have the write: the one that it went to, under any name, or else the copies that a rotation has made since. */
function placesOf({ path, inode, birthTime, offset, time }: Append): string[] {
  const folder = dirname(path);
  const files = (fs.existsSync(folder) ? fs.readdirSync(folder) : []).flatMap((name) => {
    const stats = fs.lstatSync(join(folder, name), { throwIfNoEntry: false });
    return stats?.isFile() && stats.mtimeMs >= time - FILE_TIME_SLACK ? [{ name, stats }] : [];
  });
  const same = files.find(({ stats }) => stats.ino === inode && stats.birthtimeMs === birthTime);
  // After logrotate's copytruncate, the same file is shorter.
  if (same && same.stats.size >= offset) return [join(folder, same.name)];
  const copies = files.filter(({ name }) => name.startsWith(basename(path)) && !name.endsWith('.tmp'));
  return copies.map(({ name }) => join(folder, name));
}

function tailOf(path: string, offset: number, most: number): Tail | undefined {
  let fd: number | undefined;
  try {
    fd = fs.openSync(path, 'r');
    if (path.endsWith('.gz')) {
      const whole = gunzipSync(fs.readFileSync(fd), { maxOutputLength: MAX_UNCOMPRESSED_BYTES });
      return { path, offset, bytes: whole.subarray(offset), endsFile: true };
    }
    const bytes = Buffer.alloc(Math.min(Math.max(fs.fstatSync(fd).size - offset, 0), most));
    const size = fs.readSync(fd, bytes, 0, bytes.length, offset);
    return { path, offset, bytes: bytes.subarray(0, size), endsFile: size < most };
  } catch {
    // A file that cannot be read counts as one without the lines, so none is lost.
    return undefined;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

/** The longest run of `lines` that begins at a line of the tail, or straight after another writer's torn one. */
function bestMatch(tail: Tail, lines: readonly Uint8Array[]): Match | undefined {
  const { bytes, offset } = tail;
  const [opening] = lines[0];
  let best: Match | undefined;
  for (let start = bytes.indexOf(opening); start >= 0; start = bytes.indexOf(opening, start + 1)) {
    if (start > 0 && bytes[start - 1] !== NEWLINE && (offset + start) % BLOCK_SIZE !== 0) continue;
    const match = matchAt(tail, start, lines);
    if (match.lines === lines.length) return match;
    if (match.lines > (best?.lines ?? 0) || (best === undefined && match.torn > 0)) best = match;
    // Text in which all lines are alike would otherwise be compared again from each of them.
    start = Math.max(start, match.end - 1);
  }
  return best;
}

function matchAt(tail: Tail, start: number, lines: readonly Uint8Array[]): Match {
  let end = start;
  for (const [index, line] of lines.entries()) {
    let same = 0;
    while (same < line.length && tail.bytes[end + same] === line[same]) same++;
    if (same < line.length) return { lines: index, end, torn: tornSize(tail, end, line, same) };
    end += same;
  }
  return { lines: lines.length, end, torn: 0 };
}

/**
 * How many bytes at `start` are the beginning of `line`, where `same` bytes are equal to it. Another writer's line may
 * begin alike. So a piece counts only at the end of the file, or if it ends at a block and a new line follows it.
 */
function tornSize({ bytes, offset, endsFile }: Tail, start: number, line: Uint8Array, same: number): number {
  if (start + same === bytes.length && endsFile) return same;
  const size = same - ((offset + start + same) % BLOCK_SIZE);
  if (size <= 0) return 0;
  const after = bytes.subarray(start + size, start + size + 4);
  return after[0] === NEWLINE || after.equals(line.subarray(0, 4)) ? size : 0;
}

/** Appends the `rest` of a line that is torn at the end of `tail`. Returns false, and does not, if the file has grown since it was read. */
function complete({ path, bytes, offset }: Tail, rest: Uint8Array): boolean {
  const isCompressed = path.endsWith('.gz');
  // The piece may be that of another process, which is in the middle of a write.
  sleep(PARTIAL_LINE_WAIT);
  if (!isCompressed && fs.statSync(path).size !== offset + bytes.length) return false;
  fs.appendFileSync(path, isCompressed ? gzipSync(rest) : rest);
  return true;
}

/** Overwrites with spaces the piece of `line` after which another process has written. A compressed file stays as it is. */
function blank({ path, bytes, offset }: Tail, { end, torn }: Match, line: Uint8Array): void {
  if (path.endsWith('.gz')) return;
  const spaces = Buffer.alloc(torn, ' ');
  // JSON may begin with spaces, but text is given a line of its own.
  if (line[0] !== OPEN_BRACE && bytes[end + torn] !== NEWLINE) spaces[torn - 1] = NEWLINE;
  const fd = fs.openSync(path, 'r+');
  try {
    fs.writeSync(fd, spaces, 0, torn, offset + end);
  } finally {
    fs.closeSync(fd);
  }
}
