import {
  createReadStream,
  createWriteStream,
  existsSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { codeOf, messageOf, notice } from '../base/errors.js';
import { strftimeMatcher } from '../base/strftime.js';

const STAMP = /\.(\d{4}-\d\d-\d\dT\d\d-\d\d-\d\d\.\d{3}Z)/;

/** `app.log` becomes `app.log.2026-01-02T03-04-05.678Z`. Users' folders hold these names: keep them. */
export function rotatedName(path: string, time: number): string {
  return `${path}.${new Date(time).toISOString().replaceAll(':', '-')}`;
}

/** The clean-up under way in each set of files. It outlives a reconfiguration. */
const running = new Map<string, { done: Promise<void>; again?: () => Promise<void> }>();

/** The finished files of one log: compresses them and deletes the oldest. */
export class Archive {
  readonly #own: RegExp;

  constructor(
    readonly pattern: string,
    readonly keep: number | undefined,
    readonly gzip: boolean,
  ) {
    this.#own = new RegExp(
      `^(${strftimeMatcher(basename(pattern))}(?:${STAMP.source})?)(\\.gz|\\.gz\\.tmp)?$`,
    );
  }

  /** Starts a clean-up around the live file `current`, off the logging path. */
  tidy(current: string): void {
    if (this.keep === undefined && !this.gzip) return;
    const job = running.get(this.pattern) ?? { done: Promise.resolve() };
    job.again = () => this.#tidy(current, () => job.again !== undefined);
    if (running.has(this.pattern)) return;
    running.set(this.pattern, job);
    job.done = job.done.then(async () => {
      for (let work = job.again; work; work = job.again) {
        job.again = undefined;
        await work().catch((error: unknown) =>
          notice(`cannot tidy the old files of ${current}: ${messageOf(error)}`),
        );
      }
      running.delete(this.pattern);
    });
  }

  /** Resolves when no clean-up is under way. */
  idle(): Promise<void> | undefined {
    return running.get(this.pattern)?.done;
  }

  async #tidy(current: string, superseded: () => boolean): Promise<void> {
    const finished = this.#list(current);
    const expired = finished.splice(this.keep ?? finished.length);
    for (const path of expired.flatMap((log) => [log, `${log}.gz`, `${log}.gz.tmp`]))
      rmSync(path, { force: true });
    for (const log of finished) if (this.gzip && existsSync(log) && !superseded()) await compress(log);
  }

  /** The paths of the finished logs, without `.gz`, newest first. */
  #list(current: string): string[] {
    const folder = dirname(current);
    const times = new Map<string, number>();
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const [, log, stamp] = this.#own.exec(entry.name) ?? [];
      if (!log || !entry.isFile() || log === basename(current)) continue;
      const time = stamp
        ? Date.parse(stamp.replace(/-(\d\d)-(\d\d)\./, ':$1:$2.'))
        : statSync(join(folder, entry.name)).mtimeMs;
      times.set(join(folder, log), Math.min(time, times.get(join(folder, log)) ?? time));
    }
    return [...times]
      .sort(([a, aTime], [b, bTime]) => bTime - aTime || (a < b ? 1 : -1))
      .map(([path]) => path);
  }
}

/** The original goes only after its whole copy is on disk, so a crash at any point loses nothing. */
async function compress(path: string): Promise<void> {
  const temporary = `${path}.gz.tmp`;
  try {
    const { mode, atime, mtime } = statSync(path);
    await pipeline(createReadStream(path), createGzip(), createWriteStream(temporary, { mode, flush: true }));
    utimesSync(temporary, atime, mtime);
    // A date can come round again, as '%a' does. Its earlier archive is not this file's copy.
    const earlier = STAMP.test(path) ? undefined : statSync(`${path}.gz`, { throwIfNoEntry: false });
    if (earlier && Math.abs(earlier.mtimeMs - mtime.getTime()) > 1) {
      renameSync(`${path}.gz`, `${rotatedName(path, earlier.mtimeMs)}.gz`);
    }
    renameSync(temporary, `${path}.gz`);
    rmSync(path);
  } catch (error) {
    rmSync(temporary, { force: true });
    if (codeOf(error) !== 'ENOENT') throw error;
  }
}
