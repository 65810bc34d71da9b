/** The mask of a gate that has expired. It lets every call in, to find the new one. */
export const EXPIRED = -1;

/** The levels that are on, one bit each. A disabled call tests this and returns. */
export class Gate {
  constructor(public mask: number) {}
}

const collected = new FinalizationRegistry<() => void>((forget) => forget());

/**
 * What a logger and all its descendants share. A change anywhere expires every gate, and each logger
 * works out its new settings at its next call. So children follow a parent that does not know them.
 */
export class Family<Member extends object> {
  readonly #gates = new Map<number, Gate>();
  readonly #owners = new Set<WeakRef<Member>>();
  readonly #known = new WeakSet<Member>();

  gateFor(mask: number): Gate {
    const gate = this.#gates.get(mask) ?? new Gate(mask);
    this.#gates.set(mask, gate);
    return gate;
  }

  expireGates(): void {
    for (const gate of this.#gates.values()) gate.mask = EXPIRED;
    this.#gates.clear();
  }

  /** Notes a member that has outputs of its own, without keeping it alive. */
  addOwner(member: Member): void {
    if (this.#known.has(member)) return;
    const reference = new WeakRef(member);
    this.#known.add(member);
    this.#owners.add(reference);
    collected.register(member, this.#owners.delete.bind(this.#owners, reference));
  }

  owners(): Member[] {
    return [...this.#owners].flatMap((reference) => reference.deref() ?? []);
  }
}
