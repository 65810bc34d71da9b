// Reference counting, for a queue or a signal listener that several outputs use.

/** One user's hold on something shared. */
export interface Lease<T> {
  readonly value: T;
  /** Returns true for the last holder, who then has to close the thing. */
  release(): boolean;
  /** Whether anyone holds the thing. */
  isHeld(): boolean;
}

export interface Share<T> {
  readonly value: T;
  holders: number;
}

/** Adds a holder. The result of the last holder's `release` is that of `onLast`. */
export function leaseOf<T>(share: Share<T>, onLast: () => boolean): Lease<T> {
  share.holders++;
  return {
    value: share.value,
    release: () => --share.holders === 0 && onLast(),
    isHeld: () => share.holders > 0,
  };
}

/** Things that exist once for each key, for as long as anyone holds them. */
export class Shared<T> {
  readonly #shares = new Map<unknown, Share<T>>();

  acquire(key: unknown, create: () => T): Lease<T> {
    const share = this.#shares.get(key) ?? { value: create(), holders: 0 };
    this.#shares.set(key, share);
    return leaseOf(share, () => this.#shares.delete(key));
  }
}
