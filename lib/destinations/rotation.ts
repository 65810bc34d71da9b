import { existsSync, renameSync } from 'node:fs';
import { codeOf, messageOf, notice } from '../base/errors.js';
import { strftime, zoneOffset } from '../base/strftime.js';
import type { Backlog } from '../delivery/backlog.js';
import { Archive, rotatedName } from './archive.js';
import type { OpenFile } from './file.js';

const DAY = 86_400;
/** The epoch began on a Thursday, and weeks begin on Mondays. */
const WEEK_START = 3 * DAY;

export interface RotationOptions {
  readonly size?: number;
  /** Milliseconds, or calendar months. */
  readonly every?: number | 'month';
  readonly keep?: number;
  readonly gzip?: boolean;
}

/** When a log file gives way to a new one. */
export class Rotation {
  readonly size: number;
  readonly archive: Archive;
  readonly #every: RotationOptions['every'];
  readonly #utc: boolean;
  #lastStamp = 0;
  /** The epoch second in which a rename last failed. */
  #failedAt: number | undefined;

  constructor(pattern: string, { size, every, keep, gzip }: RotationOptions, utc: boolean) {
    this.size = size ?? Number.POSITIVE_INFINITY;
    this.archive = new Archive(pattern, keep, gzip === true);
    this.#every = every;
    this.#utc = utc;
  }

  /** Moves `file` aside if the next line does not belong in it, and says whether it did. */
  retire(file: OpenFile, backlog: Backlog): boolean {
    if (file.size === 0 || this.#failedAt === backlog.second) return false;
    const expired =
      file.second !== backlog.second && this.#periodOf(file.second) !== this.#periodOf(backlog.second);
    if (!expired && file.size + backlog.lengthOf(0) <= this.size) return false;
    try {
      renameSync(file.path, this.#freeName(file.path));
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return true;
      if (this.#failedAt === undefined)
        notice(`cannot rotate ${file.path}: ${messageOf(error)}; still writing to it`);
      this.#failedAt = backlog.second;
      return false;
    }
    this.#failedAt = undefined;
    return true;
  }

  #periodOf(second: number): number | string {
    const every = this.#every;
    if (every === undefined) return 0;
    if (every === 'month') return strftime('%Y-%m', second, this.#utc);
    const local = second + zoneOffset(second, this.#utc) * 60;
    return Math.floor(((local + WEEK_START) * 1000) / every);
  }

  #freeName(path: string): string {
    for (;;) {
      this.#lastStamp = Math.max(Date.now(), this.#lastStamp + 1);
      const name = rotatedName(path, this.#lastStamp);
      if (!existsSync(name) && !existsSync(`${name}.gz`)) return name;
    }
  }
}
