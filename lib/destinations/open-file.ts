// One open log file: its descriptor, its identity, and what is known of its size and age.

import fs, { type Stats } from 'node:fs';
import { dirname } from 'node:path';
import { sleep } from '../runtime/index.js';
import { type Writer, writerFor } from './writer.js';

const { O_WRONLY, O_APPEND, O_NONBLOCK } = fs.constants;

/** The kernel's clock for file times is up to this many milliseconds behind. */
export const FILE_TIME_LAG = 20;

/**
 * For this many milliseconds after a writer has checked its path, no process can have compressed and deleted the file,
 * because every process waits twice as long before it compresses.
 */
export const SAFE_WRITE_TIME = 50;

/** The milliseconds that another process is given to finish a line that it may be in the middle of writing. */
export const PARTIAL_LINE_WAIT = 20;

/** The file that is being written. */
export class OpenFile {
  readonly fd: number;
  readonly stats: Stats;
  readonly writer: Writer;
  /** The real path of the file when it was opened. It is undefined for what has no name, such as another process's pipe. */
  readonly target: string | undefined;
  size = 0;
  /** The epoch second of the newest line, or of the opening if there is none. */
  second = Math.floor(Date.now() / 1000);
  /**
   * When another process or an earlier run last wrote to the file, in milliseconds by the file system's clock. It is
   * cleared once `second` has been worked out from it.
   */
  modified: number | undefined = undefined;

  /** Opens `path` for appending, and creates any missing folders. O_NONBLOCK is for named pipes; files ignore it. */
  constructor(
    readonly path: string,
    flags: number,
    permissions: number,
  ) {
    fs.mkdirSync(dirname(path), { recursive: true });
    this.fd = fs.openSync(path, O_WRONLY | O_APPEND | O_NONBLOCK | flags, permissions);
    this.stats = fs.fstatSync(this.fd);
    this.writer = writerFor(this.fd, this.stats);
    this.target = realPath(path);
    this.update(this.stats);
  }

  /** Whether `stats` are of this very file. */
  is(stats: Stats | undefined): boolean {
    return stats?.ino === this.stats.ino && stats.dev === this.stats.dev;
  }

  /** Whether the file's last name has been removed, so that lines written to it are lost. */
  get deleted(): boolean {
    return this.stats.nlink > 0 && fs.fstatSync(this.fd).nlink === 0;
  }

  /** Takes in a new size, which includes what other processes have written. */
  update({ size, mtimeMs, birthtimeMs }: Stats): void {
    // File times lag, so a file created just after the start of a rotation period could seem to be from the one before.
    const mayBeNew = birthtimeMs === 0 || mtimeMs - birthtimeMs < FILE_TIME_LAG;
    if (this.size === 0 && size > 0) this.modified = mtimeMs + (mayBeNew ? FILE_TIME_LAG : 0);
    this.size = size;
  }

  /** Empties the file. This uses a second descriptor, because Windows does not truncate through one that appends. */
  truncate(): void {
    fs.closeSync(fs.openSync(this.path, O_WRONLY | fs.constants.O_TRUNC));
    this.size = 0;
  }

  endsInMidLine(): boolean {
    const { path, size } = this;
    if (size === 0 || !this.stats.isFile()) return false;
    let fd: number | undefined;
    try {
      fd = fs.openSync(path, 'r');
      const last = Buffer.alloc(1);
      fs.readSync(fd, last, 0, 1, size - 1);
      if (last[0] === 0x0a) return false;
      // Another process may only be in the middle of a write.
      sleep(PARTIAL_LINE_WAIT);
      return fs.fstatSync(fd).size === size;
    } catch {
      return false;
    } finally {
      if (fd !== undefined) fs.closeSync(fd);
    }
  }
}

/** The path without its symbolic links, if it leads to something that has a name. */
export function realPath(path: string): string | undefined {
  if (!fs.existsSync(path)) return undefined;
  try {
    return fs.realpathSync.native(path);
  } catch {
    // Some file systems cannot resolve a real path. The path itself then serves, unless it is a symbolic link.
    return fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() === false ? path : undefined;
  }
}

export function statOf(path: string): Stats | undefined {
  return fs.statSync(path, { throwIfNoEntry: false });
}
