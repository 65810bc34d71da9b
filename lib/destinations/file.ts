import fs, { type Stats } from 'node:fs';
import { dirname } from 'node:path';
import { latest } from '../base/clock.js';
import { strftime } from '../base/strftime.js';
import { sleep } from '../base/timers.js';
import type { Backlog } from '../delivery/backlog.js';
import type { Channel } from '../delivery/channel.js';
import { type Writer, writerFor } from './descriptor.js';
import type { Rotation } from './rotation.js';

const { O_WRONLY, O_APPEND, O_CREAT, O_EXCL, O_NONBLOCK } = fs.constants;

/** Milliseconds between looks at whether the path still names the open file. */
const LOOK_EVERY = 20;
/** How long logrotate, having renamed the file, is given to create the new one its own way. */
const GRACE = 250;

export interface FileOptions {
  /** An absolute path, which may hold strftime conversions. */
  readonly file: string;
  readonly mode: 'append' | 'truncate' | 'exclusive';
  readonly permissions: number;
  readonly utc: boolean;
}

/** The file that is being written. */
export interface OpenFile {
  readonly path: string;
  readonly fd: number;
  readonly stats: Stats;
  readonly writer: Writer;
  size: number;
  /** The epoch second of its newest line. */
  second: number;
}

/** A log file that follows its name: into a new date, and out from under an outside rotation. */
export class FileChannel implements Channel {
  readonly transport = 'file';
  readonly #options: FileOptions;
  /** The rotations that the outputs on this file ask for. The newest is in force. */
  readonly #rotations: Rotation[] = [];
  #file: OpenFile;
  #started = false;
  /** Whether an earlier run left the file in mid-line. */
  #torn: boolean;
  #namedAt: number;
  #lookAt = 0.5;
  #missingSince: number | undefined;

  constructor({ file, mode, permissions, utc }: FileOptions) {
    this.#options = { file, mode, permissions, utc };
    this.#namedAt = Math.floor(Date.now() / 1000);
    this.#file = this.#open(this.#pathAt(this.#namedAt), mode === 'exclusive' ? O_EXCL : 0);
    this.#torn = endsInMidLine(this.#file);
  }

  get name(): string {
    return this.#file.path;
  }

  /** Does what cannot be taken back, once the whole configuration has proved good. */
  start(rotation: Rotation | undefined): () => void {
    if (!this.#started && this.#options.mode === 'truncate' && this.#file.stats.isFile()) {
      fs.ftruncateSync(this.#file.fd);
      this.#file.size = 0;
    }
    this.#started = true;
    if (!rotation || !this.#file.stats.isFile()) return () => {};
    this.#rotations.push(rotation);
    rotation.archive.tidy(this.#file.path);
    return () => void this.#rotations.splice(this.#rotations.indexOf(rotation), 1);
  }

  write(backlog: Backlog): number {
    const rotation = this.#rotations.at(-1);
    if (backlog.second !== this.#namedAt && backlog.betweenLines) this.#rename(backlog, rotation);
    if (latest.steady >= this.#lookAt || !backlog.betweenLines) this.#look(backlog);
    if (this.#torn && this.#file.size > 0) this.#file.size += fs.writeSync(this.#file.fd, '\n');
    this.#torn = false;
    if (rotation && backlog.betweenLines && rotation.retire(this.#file, backlog)) {
      this.#switchTo(this.#file.path, backlog);
      rotation.archive.tidy(this.#file.path);
    }
    const file = this.#file;
    const written = file.writer(backlog, rotation ? rotation.size - file.size : Number.POSITIVE_INFINITY);
    file.size += written;
    file.second = backlog.second;
    return written;
  }

  reopen(backlog: Backlog): void {
    this.#switchTo(this.#file.path, backlog);
  }

  close(): Promise<void> | undefined {
    fs.closeSync(this.#file.fd);
    // The configuration failed, and the file that it made would fail the next one.
    if (!this.#started && this.#options.mode === 'exclusive') fs.rmSync(this.#file.path, { force: true });
    return this.#rotations.at(-1)?.archive.idle();
  }

  #pathAt(second: number): string {
    return strftime(this.#options.file, second, this.#options.utc);
  }

  #rename(backlog: Backlog, rotation: Rotation | undefined): void {
    const path = this.#pathAt(backlog.second);
    if (path !== this.#file.path) {
      this.#switchTo(path, backlog);
      rotation?.archive.tidy(path);
    }
    this.#namedAt = backlog.second;
  }

  #look(backlog: Backlog): void {
    const file = this.#file;
    this.#lookAt = latest.steady + LOOK_EVERY;
    if (!file.stats.isFile()) return;
    try {
      const stats = fs.statSync(file.path, { throwIfNoEntry: false });
      if (stats?.ino === file.stats.ino && stats.dev === file.stats.dev) {
        if (stats.size < file.size) backlog.rewind();
        file.size = stats.size;
      } else if (stats || !this.#awaitsNewFile()) {
        this.#switchTo(file.path, backlog);
      }
    } catch (error) {
      // A file that was only moved still keeps its lines; one that was deleted does not.
      if (fs.fstatSync(file.fd).nlink > 0) return;
      this.#lookAt = 0.5;
      throw error;
    }
  }

  #awaitsNewFile(): boolean {
    this.#missingSince ??= latest.steady;
    const folder = fs.statSync(dirname(this.#file.path), { throwIfNoEntry: false });
    const justMoved = folder !== undefined && Date.now() - folder.mtimeMs < GRACE;
    return justMoved && latest.steady - this.#missingSince < GRACE && fs.fstatSync(this.#file.fd).nlink > 0;
  }

  #switchTo(path: string, backlog: Backlog): void {
    const old = this.#file;
    this.#file = this.#open(path, 0);
    this.#missingSince = undefined;
    this.#torn = false;
    if (this.#file.stats.ino !== old.stats.ino) backlog.rewind();
    fs.closeSync(old.fd);
  }

  /** O_NONBLOCK is for named pipes; files ignore it. */
  #open(path: string, flags: number): OpenFile {
    fs.mkdirSync(dirname(path), { recursive: true });
    const fd = fs.openSync(
      path,
      O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK | flags,
      this.#options.permissions,
    );
    const stats = fs.fstatSync(fd);
    return {
      path,
      fd,
      stats,
      writer: writerFor(fd, stats),
      size: stats.size,
      second: Math.floor(stats.mtimeMs / 1000),
    };
  }
}

function endsInMidLine({ path, size, stats }: OpenFile): boolean {
  if (size === 0 || !stats.isFile()) return false;
  let fd: number | undefined;
  try {
    fd = fs.openSync(path, 'r');
    const last = Buffer.alloc(1);
    fs.readSync(fd, last, 0, 1, size - 1);
    if (last[0] === 0x0a) return false;
    // Another process may only be in the middle of a write.
    sleep(20);
    return fs.fstatSync(fd).size === size;
  } catch {
    return false;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}
