const CAPACITY = 4096;
const LONGEST = 512;

/**
 * A bounded cache of what was compiled from a string. A string gets in only when it is noticed
 * twice, so messages that never repeat are not retained, and only one miss in eight is looked at,
 * so they hardly pay for the noticing.
 */
export class Memo<T> {
  readonly #known = new Map<string, T>();
  readonly #noticed = new Int32Array(CAPACITY);
  #dice = 1;

  constructor(readonly compile: (text: string) => T) {}

  /** The compiled form of `text`, if it is worth keeping. */
  find(text: string): T | undefined {
    return text.length > LONGEST ? undefined : (this.#known.get(text) ?? this.#miss(text));
  }

  #miss(text: string): T | undefined {
    // A counter would always pass over the same calls of a loop.
    this.#dice = (Math.imul(this.#dice, 1103515245) + 12345) & 0x3fffffff;
    if (this.#dice >> 27 !== 0) return undefined;
    let hash = 0x811c9dc5 | 0;
    for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
    const slot = (hash >>> 12) % CAPACITY;
    if (this.#noticed[slot] !== hash) {
      this.#noticed[slot] = hash;
      return undefined;
    }
    if (this.#known.size >= CAPACITY) this.#known.clear();
    const compiled = this.compile(text);
    this.#known.set(text, compiled);
    return compiled;
  }
}
