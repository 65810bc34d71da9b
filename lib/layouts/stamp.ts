import { type Bytes, Chunk } from '../base/bytes.js';
import { LEVELS } from '../base/levels.js';
import type { Entry } from '../encode/entry.js';
import { putTriple } from '../encode/number.js';

/** Stands for the three digits of the millisecond in what a stamp renders. */
export const MILLI = '\0\0\0';

interface Rendered {
  readonly second: number;
  readonly chunk: Chunk;
  readonly milliAt: number;
}

/** The part of a line that depends only on the level and the time. It is rendered once a second. */
export class Stamp {
  readonly #rendered: (Rendered | undefined)[] = LEVELS.map(() => undefined);

  /** `render` may put one `MILLI` in its text. */
  constructor(readonly render: (rank: number, second: number) => string) {}

  append(out: Bytes, entry: Entry): void {
    let rendered = this.#rendered[entry.rank];
    if (rendered === undefined || rendered.second !== entry.second) rendered = this.#refresh(entry);
    const start = out.length;
    out.chunk(rendered.chunk);
    if (rendered.milliAt >= 0) putTriple(out, start + rendered.milliAt, entry.milli);
  }

  #refresh({ rank, second }: Entry): Rendered {
    const text = this.render(rank, second);
    const at = text.indexOf(MILLI);
    const rendered = {
      second,
      chunk: Chunk.of(text),
      milliAt: at < 0 ? -1 : Buffer.byteLength(text.slice(0, at)),
    };
    this.#rendered[rank] = rendered;
    return rendered;
  }
}

/** An ISO 8601 time in UTC, for a stamp. */
export function isoTime(second: number): string {
  return `${new Date(second * 1000).toISOString().slice(0, -4)}${MILLI}Z`;
}
