/**
 * A child's table, on top of its parent's. If each child in a chain copied its parent's, memory would grow with the
 * square of the length. If none did, a look-up would walk it all. So only layers of a like size are merged.
 */
export class Layered<Key, Value> {
  constructor(
    private own: ReadonlyMap<Key, Value>,
    private under?: Layered<Key, Value>,
  ) {
    under?.settle();
  }

  get(key: Key): Value | undefined {
    const value = this.own.get(key);
    return value !== undefined || this.under === undefined ? value : this.under.get(key);
  }

  /** Done to the parent's layers, so that siblings do not each repeat it. */
  private settle(): void {
    while (this.under !== undefined && this.under.own.size <= 2 * this.own.size) {
      this.own = new Map([...this.under.own, ...this.own]);
      this.under = this.under.under;
    }
  }
}
