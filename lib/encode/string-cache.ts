// A bounded cache for what is compiled from a string, such as a message, a format or a key. Programs log constants,
// which are worth caching, and text that never repeats, which must neither fill the cache nor pay much for it.

const CAPACITY = 4096;
const MAX_TEXT_LENGTH = 512;
/** After this many misses in a row, the program is taken to be logging text that never repeats. */
const LONG_RUN = 64;
/** This many misses are all recorded, so that a program's first constants are cached at once. Later ones are sampled. */
const UNSAMPLED_MISSES = 256;
/** The number of slots for recent hits, which must be a power of two. */
const RECENT_SLOTS = 64;

/** The hashes of the strings that have missed once. A string is cached on its second recorded miss. */
const missedOnce = new Int32Array(CAPACITY);

/** Each empty slot holds a text of the wrong length for it, and so matches nothing. */
const emptySlots = (): unknown[] => new Array(RECENT_SLOTS * 2).fill('').fill(' ', 0, 1);

export class StringCache<T> {
  private readonly all = new Map<string, T>();
  /** A recent hit for each length of text, as the text and then its value. A comparison costs less than a look-up. */
  private recent: unknown[] = emptySlots();
  private missesInARow = 0;
  private unsampledLeft = UNSAMPLED_MISSES;
  private random = 1;

  /** `onEvict` is called with each value that is thrown out. */
  constructor(
    readonly compile: (text: string) => T,
    readonly onEvict?: (value: T) => void,
  ) {}

  /** The compiled form of `text`, or undefined if the text has not proved worth caching. */
  find(text: string): T | undefined {
    const slot = (text.length & (RECENT_SLOTS - 1)) << 1;
    if (this.recent[slot] === text) return this.recent[slot + 1] as T;
    const value = this.lookUp(text);
    // The slot is not filled on every hit, or texts of one length that take turns would only push each other out.
    if (value === undefined || !this.oneIn(8)) return value;
    this.recent[slot] = text;
    this.recent[slot + 1] = value;
    return value;
  }

  /** Like `find`, but skips the recent hits, for a caller that has tried a guess of its own. */
  lookUp(text: string): T | undefined {
    const value =
      this.missesInARow < LONG_RUN && text.length <= MAX_TEXT_LENGTH ? this.all.get(text) : undefined;
    if (value === undefined) return this.miss(text);
    this.missesInARow = 0;
    return value;
  }

  /** Records one miss in 8. In a long run of misses it records one in 128, and only those are looked up at all. */
  private miss(text: string): T | undefined {
    if (this.missesInARow < LONG_RUN) this.missesInARow++;
    if (text.length > MAX_TEXT_LENGTH) return undefined;
    if (this.unsampledLeft > 0) this.unsampledLeft--;
    else if (!this.oneIn(this.missesInARow < LONG_RUN ? 8 : 128)) return undefined;
    const value = this.all.get(text) ?? this.record(text);
    if (value !== undefined) this.missesInARow = 0;
    return value;
  }

  /** Samples with a linear congruential generator, because a counter would always skip the same calls of a loop. */
  private oneIn(powerOfTwo: number): boolean {
    this.random = (Math.imul(this.random, 1103515245) + 12345) & 0x3fffffff;
    return ((this.random >> 22) & (powerOfTwo - 1)) === 0;
  }

  /** Notes the FNV-1a hash of `text`. If that was noted before, it compiles the text and caches the result. */
  private record(text: string): T | undefined {
    let hash = 0x811c9dc5 | 0;
    for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
    // The multiplication spreads texts that differ only in their last character, which would all share one slot.
    const slot = (Math.imul(hash, 0x9e3779b1) >>> 20) % CAPACITY;
    if (missedOnce[slot] !== hash) {
      missedOnce[slot] = hash;
      return undefined;
    }
    if (this.all.size >= CAPACITY) {
      if (this.onEvict) this.all.forEach(this.onEvict);
      this.all.clear();
      this.recent = emptySlots();
    }
    const value = this.compile(text);
    this.all.set(text, value);
    return value;
  }
}
