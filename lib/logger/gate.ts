/** The mask of a gate that has expired. It lets every call in, to find the new one. */
export const EXPIRED = -1;

/** The levels that are on, one bit each. A disabled call tests this and returns. */
export class Gate {
  constructor(public mask: number) {}
}

/**
 * The gates of a logger and all its descendants. A change anywhere expires them all, and each logger
 * works out its new settings at its next call. So children follow a parent that does not know them.
 */
export class Gates {
  readonly #byMask = new Map<number, Gate>();

  for(mask: number): Gate {
    const gate = this.#byMask.get(mask) ?? new Gate(mask);
    this.#byMask.set(mask, gate);
    return gate;
  }

  expire(): void {
    for (const gate of this.#byMask.values()) gate.mask = EXPIRED;
    this.#byMask.clear();
  }
}
