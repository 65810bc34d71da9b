const CAPACITY = 4096;
const LONGEST = 512;
/** After this many misses in a row, the text is taken for the kind that never repeats. */
const STREAK = 64;

/** The hashes of strings that have been noticed once. */
const noticed = new Int32Array(CAPACITY);

/** Each slot holds a text of the wrong length, which so matches nothing. */
const blank = (): unknown[] => new Array(128).fill('').fill(' ', 0, 1);

/**
 * A bounded cache of what was compiled from a string. A string gets in only when it is noticed twice,
 * so messages that never repeat are not retained. After the first few, only one miss in eight is noticed,
 * and in a long run of misses fewer still are even looked up, so those messages hardly pay for it.
 */
export class Memo<T> {
  private readonly known = new Map<string, T>();
  /** The latest hit of each length, as its text and then its value. A comparison costs less than a look-up. */
  private latest: unknown[] = blank();
  private misses = 0;
  private eager = 256;
  private dice = 1;

  /** `forget` is told of each value that is thrown out. */
  constructor(
    readonly compile: (text: string) => T,
    readonly forget?: (value: T) => void,
  ) {}

  /** The compiled form of `text`, if it is worth keeping. */
  find(text: string): T | undefined {
    const slot = (text.length & 63) << 1;
    if (this.latest[slot] === text) return this.latest[slot + 1] as T;
    const known = this.lookUp(text);
    // Not every time, or texts of one length that take turns would only push each other out.
    if (known === undefined || !this.oneIn(8)) return known;
    this.latest[slot] = text;
    this.latest[slot + 1] = known;
    return known;
  }

  /** The same, for a caller that has made a guess of its own. */
  lookUp(text: string): T | undefined {
    const known = this.misses < STREAK && text.length <= LONGEST ? this.known.get(text) : undefined;
    if (known === undefined) return this.miss(text);
    this.misses = 0;
    return known;
  }

  private miss(text: string): T | undefined {
    if (this.misses < STREAK) this.misses++;
    if (text.length > LONGEST || (this.eager === 0 && !this.oneIn(this.misses < STREAK ? 8 : 32)))
      return undefined;
    if (this.eager > 0) this.eager--;
    const known = this.known.get(text) ?? this.notice(text);
    if (known !== undefined) this.misses = 0;
    return known;
  }

  /** A counter would always pass over the same calls of a loop. */
  private oneIn(powerOfTwo: number): boolean {
    this.dice = (Math.imul(this.dice, 1103515245) + 12345) & 0x3fffffff;
    return ((this.dice >> 24) & (powerOfTwo - 1)) === 0;
  }

  private notice(text: string): T | undefined {
    let hash = 0x811c9dc5 | 0;
    for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
    const slot = (hash >>> 12) % CAPACITY;
    if (noticed[slot] !== hash) {
      noticed[slot] = hash;
      return undefined;
    }
    if (this.known.size >= CAPACITY) {
      if (this.forget) this.known.forEach(this.forget);
      this.known.clear();
      this.latest = blank();
    }
    const compiled = this.compile(text);
    this.known.set(text, compiled);
    return compiled;
  }
}
