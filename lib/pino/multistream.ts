import { DEBUG, ERR } from '../base/levels.js';
import { METADATA, type Outlet, outletOf, writeLine } from './destination.js';
import { DEFAULT_VALUES } from './levels.js';
import type { DestinationStream, LevelWithSilentOrString } from './types.js';

/** A stream and the least level that it takes. The default is `'info'`. */
export interface StreamEntry {
  stream: DestinationStream;
  level?: LevelWithSilentOrString | number;
  levelVal?: number;
}

/** The options of `pino.multistream`. */
export interface MultiStreamOptions {
  /** The values of custom level labels. */
  levels?: Record<string, number>;
  /** Send each line only to the streams of the highest level that takes it. */
  dedupe?: boolean;
}

interface Member {
  readonly id: number;
  readonly level: number;
  readonly stream: Outlet['stream'];
  readonly outlet: Outlet;
}

/** Hands each line to the streams that want its level. One that fails does not hold up the others. */
export class MultiStream {
  /** @internal */
  readonly [METADATA] = true;
  /** The level of the line being written; the logger sets it. */
  lastLevel = 0;
  /** The id of the stream added last, for `remove`. */
  lastId = 0;
  readonly #options: MultiStreamOptions;
  #members: Member[] = [];

  constructor(options: MultiStreamOptions) {
    this.#options = options;
  }

  /** The streams, lowest level first. */
  get streams(): { id: number; level: number; stream: DestinationStream }[] {
    return this.#members.map(({ id, level, stream }) => ({ id, level, stream }));
  }

  /** The lowest level that any stream takes. */
  get minLevel(): number {
    return this.#members[0]?.level ?? -1;
  }

  /** Adds a stream. */
  add(entry: StreamEntry | DestinationStream): this {
    const {
      stream = entry as DestinationStream,
      level = 'info',
      levelVal,
    } = ('write' in entry ? {} : entry) as Partial<StreamEntry>;
    if (typeof stream.write !== 'function')
      throw new Error('stream object needs to implement either StreamEntry or DestinationStream interface');
    const values: Record<string, number> = {
      ...DEFAULT_VALUES,
      silent: Number.POSITIVE_INFINITY,
      ...this.#options.levels,
    };
    const value = levelVal ?? (typeof level === 'number' ? level : values[level]);
    if (value === undefined)
      throw new Error(`unknown level ${level}; give its value in the levels option of multistream`);
    const member = { id: ++this.lastId, level: value, stream, outlet: outletOf(stream) };
    this.#members = [member, ...this.#members].sort((a, b) => a.level - b.level);
    return this;
  }

  /** Removes the stream with this id. */
  remove(id: number): this {
    this.#members = this.#members.filter((member) => member.id !== id);
    return this;
  }

  /** Writes a line at `lastLevel`. */
  write(line: string): void {
    const { lastLevel, lastMsg, lastObj, lastTime, lastLogger } = this as unknown as Record<string, number>;
    const wanting = this.#members.filter(({ level }) => level <= lastLevel);
    for (const { level, stream, outlet } of wanting) {
      if (this.#options.dedupe && level !== wanting.at(-1)?.level) continue;
      if (stream[METADATA]) Object.assign(stream, { lastLevel, lastMsg, lastObj, lastTime, lastLogger });
      writeLine(outlet, line, lastLevel >= DEFAULT_VALUES.error ? ERR : DEBUG);
    }
  }

  /** Flushes every stream that can be flushed. */
  flushSync(): void {
    for (const { stream } of this.#members) stream.flushSync?.();
  }

  /** Ends every stream. */
  end(): void {
    for (const { stream } of this.#members) stream.end?.();
  }

  /** A copy in which every stream takes `level`. */
  clone(level: StreamEntry['level']): MultiStream {
    return multistream(
      this.#members.map(({ stream }) => ({ stream, level })),
      this.#options,
    );
  }
}

/** One destination made of several streams. The logger's own level must be as low as the lowest of theirs. */
export function multistream(
  entries: StreamEntry | DestinationStream | (StreamEntry | DestinationStream)[] = [],
  options: MultiStreamOptions = {},
): MultiStream {
  const streams = new MultiStream(options);
  for (const entry of [entries].flat()) streams.add(entry);
  return streams;
}
