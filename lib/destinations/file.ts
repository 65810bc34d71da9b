// The type `file`: appends lines to a path, and switches to a new file when the date in the name changes, when rotation
// is due, or when another program has moved the file.

import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { clock, LONG_AGO, readMonotonic } from '../base/clock.js';
import { messageOf, notice } from '../base/errors.js';
import { lazily } from '../base/lazy.js';
import { strftime } from '../base/strftime.js';
import type { Backlog } from '../delivery/backlog.js';
import { type Destination, Ended } from '../delivery/destination.js';
import { Queue } from '../delivery/queue.js';
import { type DescriptorOptions, descriptorOf, fhOpening } from './descriptor.js';
import { OpenFile, realPath, SAFE_WRITE_TIME, statOf } from './open-file.js';
import type { Opening } from './opening.js';
import type { Rotation, RotationOptions } from './rotation.js';

const loadRotation = lazily((): typeof import('./rotation.js') => require('./rotation.js'));

const { O_CREAT, O_EXCL } = fs.constants;

/** The milliseconds between checks that the path still names the open file. */
const PATH_CHECK_INTERVAL = 20;
/** The milliseconds that logrotate is given, after it has renamed the file, to create the new one with its own settings. */
const NEW_FILE_WAIT = 250;
/** Milliseconds until a failed rotation or change of date is tried again. */
const RETRY_DELAY = 100;
/** Other processes may fill the file too, so its size is read this many times on the way to the rotation size. */
const SIZE_CHECKS_PER_FILE = 16;

export interface FileOptions {
  /** An absolute path, which may hold strftime conversions. */
  readonly file: string;
  readonly mode: 'append' | 'truncate' | 'exclusive';
  readonly permissions: number;
  readonly utc: boolean;
}

/** What one output asks of the file that it writes to. */
interface FileUse extends Pick<FileOptions, 'permissions' | 'utc'> {
  readonly rotation: Rotation | undefined;
}

export function fileOpening(options: Omit<FileOptions, 'file'> & DescriptorOptions): Opening {
  if (descriptorOf(options) !== undefined) return fhOpening(options);
  const file = options.file as string;
  return {
    key: ['file', canonicalPath(file)],
    open: () => new Queue(new FileDestination({ ...options, file })),
  };
}

/** Resolves the symbolic links in as much of `path` as exists yet. */
function canonicalPath(path: string): string {
  return (
    realPath(path) ?? (dirname(path) === path ? path : join(canonicalPath(dirname(path)), basename(path)))
  );
}

/**
 * Writes to whichever file the path names now, through changes of date and through rotation by this or any other
 * process.
 */
class FileDestination implements Destination {
  readonly transport = 'file';
  #options: FileOptions;
  #rotation: Rotation | undefined;
  /** What each output on this file asks for, oldest first. */
  readonly #uses: FileUse[] = [];
  /** The actions, such as 'rotate', whose failure has been reported since the last switch of file. */
  readonly #reportedActions = new Set<string>();
  #file: OpenFile;
  #started = false;
  /** True until the first write, which looks whether an earlier run has left the file in mid-line. A spool may mend that first. */
  #mayEndInMidLine = true;
  /** The latest epoch second for which the open file is known to have the right dated name. */
  #namedForSecond: number;
  /** The epoch second of the lines in the latest write. */
  #lastWriteSecond = 0;
  /** The monotonic time at which the path is next checked. */
  #checkPathAt = LONG_AGO;
  /** The monotonic time until which no other process can have compressed and deleted the open file. */
  #safeUntil = LONG_AGO;
  /** The monotonic time at which a failed switch of file may be tried again. */
  #retryAt = LONG_AGO;
  /** The monotonic time at which the path was first found missing. */
  #missingSince: number | undefined;
  /** The bytes written since the path was last checked. */
  #bytesSinceCheck = 0;

  constructor({ file, mode, permissions, utc }: FileOptions) {
    this.#options = { file, mode, permissions, utc };
    this.#namedForSecond = Math.floor(Date.now() / 1000);
    const flags = O_CREAT | (mode === 'exclusive' ? O_EXCL : 0);
    this.#file = new OpenFile(strftime(file, this.#namedForSecond, utc), flags, permissions);
  }

  get name(): string {
    return this.#file.path;
  }

  start({ file, rotate, utc, permissions }: FileOptions & { rotate?: RotationOptions }): () => void {
    const use = { rotation: rotate && new (loadRotation().Rotation)(file, rotate, utc), utc, permissions };
    if (!this.#started && this.#options.mode === 'truncate' && this.#file.size > 0) this.#file.truncate();
    this.#started = true;
    this.#uses.push(use);
    this.#combineUses();
    use.rotation?.archive.startCleanUp(this.#file);
    return () => {
      this.#uses.splice(this.#uses.indexOf(use), 1);
      if (this.#uses.length > 0) this.#combineUses();
    };
  }

  /**
   * Applies the newest `rotate` and the oldest `permissions` among the outputs. The file's name is in UTC if any output
   * asks for that.
   */
  #combineUses(): void {
    const utc = this.#uses.some((use) => use.utc);
    if (utc !== this.#options.utc) this.#namedForSecond = 0;
    this.#options = { ...this.#options, utc, permissions: this.#uses[0].permissions };
    this.#rotation = this.#uses.findLast((use) => use.rotation)?.rotation;
  }

  write(backlog: Backlog): number {
    readMonotonic();
    if (backlog.second !== this.#lastWriteSecond) this.#retryAt = LONG_AGO;
    this.#lastWriteSecond = backlog.second;
    if (backlog.second !== this.#namedForSecond && this.#maySwitch(backlog)) this.#followDate(backlog);
    if (!this.#file.stats.isFile()) return this.#writeSpecial(backlog);

    const rotation = this.#rotation;
    // The size that is known here leaves out what other processes have written since the last check.
    const needsFreshSize =
      rotation &&
      (this.#bytesSinceCheck * SIZE_CHECKS_PER_FILE >= rotation.size || rotation.isDue(this.#file, backlog));
    if (needsFreshSize || clock.monotonic >= this.#checkPathAt || !backlog.betweenLines)
      this.#checkPath(backlog);
    if (this.#mayEndInMidLine && this.#file.endsInMidLine())
      this.#file.size += fs.writeSync(this.#file.fd, '\n');
    this.#mayEndInMidLine = false;
    const room = rotation ? this.#makeRoom(rotation, backlog) : Number.POSITIVE_INFINITY;

    const file = this.#file;
    backlog.beforeAppend(file);
    const written = file.writer(backlog, room);
    file.size += written;
    this.#bytesSinceCheck += written;
    rotation?.recordWrite(file, backlog);
    readMonotonic();
    if (clock.monotonic < this.#safeUntil || !file.deleted) return written;
    // The file was deleted while this process was delayed, so the lines may be lost. They are written again.
    this.#checkPathAt = LONG_AGO;
    return this.write(backlog);
  }

  reopen(backlog: Backlog): void {
    try {
      this.#switchTo(this.#file.path, backlog);
    } catch (error) {
      this.#reportOnce('reopen', error);
      this.#checkPathAt = LONG_AGO;
    }
  }

  close(): Promise<void> | undefined {
    fs.closeSync(this.#file.fd);
    // A file that was never started belongs to a failed configuration. In exclusive mode it would make the next one
    // fail.
    if (!this.#started && this.#options.mode === 'exclusive') fs.rmSync(this.#file.path, { force: true });
    return this.#rotation?.archive.idle();
  }

  /**
   * Writes to something other than a regular file. A named pipe that has lost its reader stays open, because it keeps
   * the unread bytes and takes lines again when the next reader comes.
   */
  #writeSpecial(backlog: Backlog): number {
    const file = this.#file;
    try {
      return file.writer(backlog, Number.POSITIVE_INFINITY);
    } catch (error) {
      if (!(error instanceof Ended) || file.target === undefined) throw error;
      const stats = statOf(file.path);
      if (!stats || file.is(stats)) throw Object.assign(new Error('it has no reader'), { code: 'EPIPE' });
      this.#switchTo(file.path, backlog);
      return this.write(backlog);
    }
  }

  #maySwitch(backlog: Backlog): boolean {
    return backlog.betweenLines && clock.monotonic >= this.#retryAt;
  }

  /**
   * The path for the date of the backlog's lines. If another process has already compressed that file, the result is
   * the path for the present date.
   */
  #pathFor({ second }: Backlog): string {
    const { file, utc } = this.#options;
    const path = strftime(file, second, utc);
    const late = this.#rotation !== undefined && !fs.existsSync(path) && fs.existsSync(`${path}.gz`);
    return late ? strftime(file, Math.floor(Date.now() / 1000), utc) : path;
  }

  #followDate(backlog: Backlog): void {
    const path = this.#pathFor(backlog);
    try {
      if (path !== this.#file.path) {
        this.#switchTo(path, backlog);
        this.#rotation?.archive.startCleanUp(this.#file);
      }
      this.#namedForSecond = backlog.second;
    } catch (error) {
      this.#handleFailedSwitch('move on from', error);
    }
  }

  /** Checks that the path still names the open file. If so, it reads the file's size, and if not, it reopens the path. */
  #checkPath(backlog: Backlog): void {
    const file = this.#file;
    this.#checkPathAt = clock.monotonic + PATH_CHECK_INTERVAL;
    this.#bytesSinceCheck = 0;
    try {
      const stats = statOf(file.path);
      if (stats && file.is(stats)) {
        if (stats.size < file.size) backlog.rewind();
        file.update(stats);
        // A dated file can be compressed without a rename once its date has ended, so the safe time counts from then at
        // the latest.
        const overdue = Math.max(Date.now() - (this.#namedForSecond + 1) * 1000, 0);
        this.#safeUntil = clock.monotonic + SAFE_WRITE_TIME - overdue;
      } else if (stats || !this.#awaitsNewFile()) {
        this.#switchTo(this.#pathFor(backlog), backlog);
      }
    } catch (error) {
      this.#handleFailedSwitch('reopen', error);
    }
  }

  /** Whether the path has only just gone missing, so that logrotate may be about to create the new file. */
  #awaitsNewFile(): boolean {
    this.#missingSince ??= clock.monotonic;
    const folder = statOf(dirname(this.#file.target ?? this.#file.path));
    const justMoved = folder !== undefined && Math.abs(Date.now() - folder.mtimeMs) < NEW_FILE_WAIT;
    return justMoved && clock.monotonic - this.#missingSince < NEW_FILE_WAIT && !this.#file.deleted;
  }

  /**
   * Rotates if that is due, and returns how many more bytes the file may take. If another process has rotated first,
   * its new file is checked too, because that may already be due.
   */
  #makeRoom(rotation: Rotation, backlog: Backlog): number {
    try {
      for (let rotated = false; !rotated && rotation.isDue(this.#file, backlog); ) {
        if (!this.#maySwitch(backlog)) return Number.POSITIVE_INFINITY;
        const old = this.#file;
        rotated = rotation.rotate(old, () => this.#switchTo(old.path, backlog));
        if (old.is(this.#file.stats)) throw new Error('its path still leads to the old file');
        if (rotated) rotation.archive.startCleanUp(this.#file);
      }
      return rotation.size - this.#file.size;
    } catch (error) {
      this.#handleFailedSwitch('rotate', error);
      return Number.POSITIVE_INFINITY;
    }
  }

  /**
   * After a failed switch of file, arranges a retry and goes on with the open file, which keeps its lines even if it
   * was moved. If the open file was deleted, the lines would be lost, so this throws `error`.
   */
  #handleFailedSwitch(action: string, error: unknown): void {
    if (this.#file.deleted) {
      this.#checkPathAt = LONG_AGO;
      throw error;
    }
    this.#retryAt = clock.monotonic + RETRY_DELAY;
    this.#reportOnce(action, error);
  }

  #reportOnce(action: string, error: unknown): void {
    if (!this.#reportedActions.has(action))
      notice(`cannot ${action} ${this.name}: ${messageOf(error)}; keeping the open file and retrying`);
    this.#reportedActions.add(action);
  }

  /** Opens `path` and closes the old file. */
  #switchTo(path: string, backlog: Backlog): void {
    const old = this.#file;
    // A named pipe that is missing for a moment must not be created again as a regular file.
    const flags = old.stats.isFIFO() && path === old.path ? 0 : O_CREAT;
    this.#file = new OpenFile(path, flags, this.#options.permissions);
    fs.closeSync(old.fd);
    if (old.is(this.#file.stats)) return;
    backlog.rewind();
    this.#reportedActions.clear();
    this.#missingSince = undefined;
    this.#mayEndInMidLine = false;
    this.#safeUntil = LONG_AGO;
  }
}
