// The core of every logger, whether it is a `Logger` or a pino logger. Those classes only read arguments.

import type { Bindings } from '../encode/bindings.js';
import { Entry, type Origin, SIMPLE_CALL } from '../encode/entry.js';
import type { Fields } from '../encode/kinds.js';
import type { Settings } from '../options/settings.js';
import type { Target } from '../outputs/output.js';
import { callLazyArguments, readCall } from './call.js';
import { configure } from './configure.js';
import { EXPIRED, expireGates, gateFor, UNRESOLVED } from './gate.js';
import { state } from './shared-state.js';
import { type Discard, type Own, type Selector, type View, viewOf } from './view.js';

const NOTHING_OWN: Own = { settings: {}, target: undefined, closed: undefined, threshold: undefined };

/**
 * One logger's levels, bound fields and place in the tree of loggers. Another copy of the package may use the public
 * members, so their names must stay. That copy never passes an `Entry` to a scope, because an entry is tied to the
 * encoding buffer of the copy that made it.
 */
export class Scope {
  gate = UNRESOLVED;
  bindings: Bindings | undefined = undefined;
  own = NOTHING_OWN;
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

  /** A child whose lines, and those of its descendants, go where `selector` says. It must not be configured. */
  selectingChild(selector: Selector): Scope {
    const child = this.child();
    child.own = { ...NOTHING_OWN, selector };
    child.gate = UNRESOLVED;
    return child;
  }

  get view(): View {
    return this.gate.mask === EXPIRED ? this.resolve() : (this.current as View);
  }

  /** Whether a line of this rank is wanted. A closed logger still wants lines, so that it can count them as dropped. */
  wants(rank: number): boolean {
    return ((this.view.mask >> rank) & 1) === 1;
  }

  enabled(rank: number): boolean {
    const { mask, closed } = this.view;
    return rank >= 0 && ((mask >> rank) & 1) === 1 && closed === undefined;
  }

  /** Adds fields to every later line. */
  bind(fields: Fields): void {
    const { target, name } = this.view;
    this.bindings = target.bind(this.bindings, fields, name?.text);
  }

  /** Gives the outputs an entry whose arguments have been read. */
  write(entry: Entry): void {
    const { name, head } = this.view;
    entry.name = name;
    entry.bindings = this.bindings;
    head.write(entry);
    entry.release();
  }

  /** Logs as a method of `Logger` would. */
  log(rank: number, origin: Origin, ...args: unknown[]): void {
    if (this.wants(rank)) this.logEntry(Entry.of(rank, origin, ...args));
  }

  /** Logs a call of a `Logger` that has passed the gate. */
  logEntry(entry: Entry): void {
    if (entry.count !== SIMPLE_CALL) {
      if (this.view.closed === undefined) callLazyArguments(entry);
      readCall(entry);
    }
    entry.context = state.contexts?.getStore();
    this.write(entry);
  }

  /** Applies checked options, all in one step. If this throws, nothing has changed. */
  configure(...patches: Settings[]): void {
    configure(this, patches);
  }

  /** Changes the level alone. A closed logger stays closed. */
  setLevel(level: number, threshold?: unknown): void {
    const { settings, target, closed } = this.own;
    this.change(
      settings === NOTHING_OWN.settings ? { level } : { ...settings, level },
      target,
      closed,
      threshold,
    );
  }

  /** Replaces what the logger has of its own. It and its descendants work out their views anew at their next call. */
  change(settings: Settings, target?: Target, closed?: Discard, threshold?: unknown): void {
    // If this logger's gate has expired, so have the gates of all its descendants.
    if (this.hasChildren && this.gate.mask !== EXPIRED) expireGates();
    this.own = { settings, target, closed, threshold };
    this.gate = UNRESOLVED;
  }

  /**
   * Works out the view and the gate. Ancestors are resolved first, in a loop, because recursion could overflow the
   * stack on a long chain.
   */
  private resolve(): View {
    if (this.parent?.gate.mask === EXPIRED) {
      const chain: Scope[] = [];
      for (let each: Scope | undefined = this.parent; each?.gate.mask === EXPIRED; each = each.parent)
        chain.push(each);
      for (const each of chain.reverse()) each.resolve();
    }
    const parentView = this.parent?.current;
    this.current = parentView && this.own === NOTHING_OWN ? parentView : viewOf(this.own, parentView);
    this.gate = gateFor(this.current.mask);
    return this.current;
  }
}
