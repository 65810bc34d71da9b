// A stamp caches the encoded time and level of a line, so that each line only copies them and fills in the millisecond.

import { chunkOf, LongChunk } from '../base/chunk.js';
import { LEVELS } from '../base/levels.js';
import { isoOf } from '../encode/date.js';
import type { Entry } from '../encode/entry.js';
import { patchTriple } from '../encode/number.js';
import { byteLength } from '../runtime/index.js';

/** Stands for the three digits of the millisecond in what a stamp renders. */
export const MILLIS_PLACEHOLDER = '\0\0\0';

interface Rendered {
  readonly level: number;
  readonly second: number;
  readonly chunk: LongChunk;
  /** The byte offset of `MILLIS_PLACEHOLDER` in the chunk, or -1 if there is none. */
  readonly milliAt: number;
}

const NOTHING_RENDERED: Rendered = { level: -1, second: 0, chunk: new LongChunk(chunkOf('')), milliAt: -1 };

/** The part of a line that depends only on the level and the time. It is rendered once a second for each level. */
export class Stamp {
  private readonly byLevel: (Rendered | undefined)[];
  /** Most lines have the level of the line before. */
  private latest = NOTHING_RENDERED;

  /** `render` may put one `MILLIS_PLACEHOLDER` in its text. */
  constructor(
    readonly render: (level: number, second: number) => string,
    levels: readonly unknown[] = LEVELS,
  ) {
    this.byLevel = Array.from(levels, () => undefined);
  }

  put(at: number, entry: Entry): number {
    if (this.latest.level !== entry.level || this.latest.second !== entry.second) this.select(entry);
    const { chunk, milliAt } = this.latest;
    const end = chunk.put(at);
    if (milliAt >= 0) patchTriple(at + milliAt, entry.milli);
    return end;
  }

  private select({ level, second }: Entry): void {
    const known = this.byLevel[level];
    this.latest = known?.second === second ? known : this.refresh(level, second);
  }

  private refresh(level: number, second: number): Rendered {
    const text = this.render(level, second);
    const at = text.indexOf(MILLIS_PLACEHOLDER);
    const milliAt = at < 0 ? -1 : byteLength(text.slice(0, at));
    const rendered = { level, second, chunk: new LongChunk(chunkOf(text)), milliAt };
    this.byLevel[level] = rendered;
    return rendered;
  }
}

/** An ISO 8601 time in UTC, for a stamp. */
export function isoTime(second: number): string {
  return `${isoOf(new Date(second * 1000)).slice(0, -4)}${MILLIS_PLACEHOLDER}Z`;
}
