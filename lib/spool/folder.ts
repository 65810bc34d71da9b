// The spool files of one destination, in a folder that any number of processes, threads and outputs share. A file whose
// lock can be taken is an orphan: its writer has died, or has left lines in it.

import { Buffer } from 'node:buffer';
import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf, notice } from '../base/errors.js';
import { sleep } from '../runtime/index.js';
import { type Room, SpoolFile } from './file.js';
import { type Contents, Damaged, type Description, decodeSpool } from './format.js';
import type { System } from './system.js';

const { O_RDWR, O_NOFOLLOW, O_NONBLOCK } = fs.constants;

/** Matches the name of a spool file, or of one that is being made. */
const NAME = /^logfast-[\da-f]{12}-[\da-f]{12}\.spool(\.tmp)?$/;
/** The most milliseconds that a process waits for the folder's lock. A holder that takes longer has been stopped. */
const LOCK_WAIT = 10_000;

/** A spool file whose lock this thread has taken from a writer that is gone. */
export interface Orphan extends Contents {
  readonly name: string;
  readonly fd: number;
}

/** Reads a spool file without mapping it, so that a file of the wrong size cannot end the process. */
function readSpool(fd: number): Contents {
  return decodeSpool((position, size) => {
    const bytes = Buffer.alloc(size);
    fs.readSync(fd, bytes, 0, size, position);
    return bytes;
  }, fs.fstatSync(fd).size);
}

export class SpoolFolder {
  /** How the names of this destination's files begin. */
  readonly #prefix: string;

  constructor(
    readonly path: string,
    private readonly description: Omit<Description, 'replaces'>,
    private readonly system: System,
  ) {
    this.#prefix = `logfast-${createHash('sha256').update(description.destination).digest('hex').slice(0, 12)}-`;
  }

  /** Runs `work` while no other thread makes or takes over a spool in the folder. */
  withLock<Result>(work: () => Result): Result {
    fs.mkdirSync(this.path, { recursive: true });
    const fd = fs.openSync(this.path, 'r');
    try {
      for (let waited = 0; waited < LOCK_WAIT && !this.system.tryLock(fd); waited += 2) sleep(2);
      return work();
    } finally {
      fs.closeSync(fd);
    }
  }

  /**
   * Makes a spool file, and has `addLines` fill it. Only then does it get its name, so it takes over the lines of the
   * files that it `replaces` in one step.
   */
  create(room: Room, replaces: readonly string[], addLines: (file: SpoolFile) => void): SpoolFile {
    const path = join(this.path, `${this.#prefix}${randomBytes(6).toString('hex')}.spool`);
    let file: SpoolFile | undefined;
    try {
      file = new SpoolFile(`${path}.tmp`, { ...this.description, replaces }, room, this.system);
      addLines(file);
      file.rename(path);
      return file;
    } catch (error) {
      file?.close();
      fs.rmSync(`${path}.tmp`, { force: true });
      throw error;
    }
  }

  /**
   * Calls `takeOver` with this destination's orphans that have lines, oldest first, and deletes them once it has returned.
   * Orphans that are done with are deleted first, whatever their destination.
   */
  withOrphans(takeOver: (orphans: readonly Orphan[]) => void): void {
    const fds: number[] = [];
    try {
      const all = fs
        .readdirSync(this.path)
        .flatMap((name) => (NAME.test(name) && this.#claim(name, fds)) || []);
      const replaced = new Set(all.flatMap(({ description }) => description.replaces));
      // A file that is out of date goes before the one that says so.
      for (const orphan of all) if (replaced.has(orphan.name)) this.#delete(orphan);
      const current = all.filter(({ name }) => !replaced.has(name));
      for (const orphan of current) if (orphan.lines.length === 0) this.#delete(orphan);
      const own = current.filter(({ name, lines }) => lines.length > 0 && name.startsWith(this.#prefix));
      takeOver(own.sort((a, b) => a.second - b.second));
      for (const orphan of own) this.#delete(orphan);
    } finally {
      for (const fd of fds) fs.closeSync(fd);
    }
  }

  /** Locks and reads the file `name`, unless its writer is alive. Its descriptor is added to `fds`. */
  #claim(name: string, fds: number[]): Orphan | undefined {
    const path = join(this.path, name);
    try {
      const fd = fs.openSync(path, O_RDWR | O_NOFOLLOW | O_NONBLOCK);
      fds.push(fd);
      if (!this.system.tryLock(fd)) return undefined;
      const { uid, nlink } = fs.fstatSync(fd);
      if (nlink === 0) return undefined;
      if (name.endsWith('.tmp')) return void fs.unlinkSync(path);
      // Anyone who may write to the folder could otherwise put lines in the log.
      if (uid !== process.geteuid?.()) throw new Damaged('it belongs to another user');
      return { ...readSpool(fd), name, fd };
    } catch (error) {
      const code = codeOf(error) ?? '';
      if (error instanceof Damaged || code === 'ELOOP' || code === 'EISDIR') this.#setAside(path, error);
      // The file has gone since, or is that of another user's program.
      else if (code !== 'ENOENT' && code !== 'EACCES')
        notice(`cannot read the spool ${path}: ${messageOf(error)}`);
      return undefined;
    }
  }

  #setAside(path: string, problem: unknown): void {
    let outcome = `it is now ${path}.damaged`;
    try {
      fs.renameSync(path, `${path}.damaged`);
    } catch (error) {
      outcome = `it cannot be set aside: ${messageOf(error)}`;
    }
    notice(`cannot use the spool ${path}, because ${messageOf(problem)}; ${outcome}`);
  }

  #delete({ name, fd }: Orphan): void {
    fs.rmSync(join(this.path, name), { force: true });
    // A worker thread that was terminated leaves its mapping behind, which would keep the file's space.
    fs.ftruncateSync(fd);
  }
}
