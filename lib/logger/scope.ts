import type { Bindings } from '../encode/bindings.js';
import { Entry, type Origin } from '../encode/entry.js';
import type { Fields } from '../encode/kinds.js';
import type { Settings } from '../options/settings.js';
import type { Target } from '../outputs/outputs.js';
import { logCall } from './call.js';
import { configure } from './configure.js';
import { EXPIRED, expireGates, gateFor, UNRESOLVED } from './gate.js';
import { type Discard, type Own, type View, viewOf } from './view.js';

const NOTHING: Own = { settings: {}, target: undefined, closed: undefined, threshold: undefined };

/**
 * The core of every logger, whether a `Logger` or a pino one: its gate, its bindings and what it inherits.
 * Another copy of the package may call these methods, but never `write`, whose entry is tied to this copy's buffer.
 */
export class Scope {
  gate = UNRESOLVED;
  bindings: Bindings | undefined = undefined;
  own = NOTHING;
  hasChildren = false;
  private current: View | undefined = undefined;

  constructor(readonly parent?: Scope) {}

  child(): Scope {
    const child = new Scope(this);
    this.hasChildren = true;
    child.gate = this.gate;
    child.bindings = this.bindings;
    child.current = this.current;
    return child;
  }

  get view(): View {
    return this.gate.mask === EXPIRED ? this.resolve() : (this.current as View);
  }

  /** Whether a line of this rank is wanted. A closed logger still wants it, to count it. */
  wants(rank: number): boolean {
    return ((this.view.mask >> rank) & 1) === 1;
  }

  enabled(rank: number): boolean {
    return rank >= 0 && this.wants(rank) && this.view.closed === undefined;
  }

  /** Adds fields to every later line. */
  bind(fields: Fields): void {
    const { target, name } = this.view;
    this.bindings = target.bind(this.bindings, fields, name?.text);
  }

  /** Sends on a call whose arguments have been sorted out. */
  write(entry: Entry): void {
    const { name, head } = this.view;
    entry.name = name;
    entry.bindings = this.bindings;
    head.write(entry);
    entry.release();
  }

  /** Logs as a method of `Logger` would. */
  log(rank: number, origin: Origin, ...args: unknown[]): void {
    if (this.wants(rank)) logCall(this, Entry.of(rank, origin, ...args));
  }

  /** Applies checked options, all in one step. If this throws, nothing has changed. */
  configure(...patches: Settings[]): void {
    configure(this, patches);
  }

  /** Changes the level alone. A closed logger stays closed. */
  setLevel(level: number, threshold?: unknown): void {
    const { settings, target, closed } = this.own;
    this.change(
      settings === NOTHING.settings ? { level } : { ...settings, level },
      target,
      closed,
      threshold,
    );
  }

  change(settings: Settings, target?: Target, closed?: Discard, threshold?: unknown): void {
    // No descendant has a gate unless this logger has one.
    if (this.hasChildren && this.gate.mask !== EXPIRED) expireGates();
    this.own = { settings, target, closed, threshold };
    this.gate = UNRESOLVED;
  }

  /** From the top down, since a chain can be longer than the stack is deep. */
  private resolve(): View {
    if (this.parent?.gate.mask === EXPIRED) {
      const chain: Scope[] = [];
      for (let each: Scope | undefined = this.parent; each?.gate.mask === EXPIRED; each = each.parent)
        chain.push(each);
      for (const each of chain.reverse()) each.resolve();
    }
    const above = this.parent?.current;
    this.current = above && this.own === NOTHING ? above : viewOf(this.own, above);
    this.gate = gateFor(this.current.mask);
    return this.current;
  }
}
