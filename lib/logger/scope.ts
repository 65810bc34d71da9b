import { messageOf, notice } from '../base/errors.js';
import { Bindings } from '../encode/bindings.js';
import { Entry, FEW_ARGUMENTS, type Origin } from '../encode/entry.js';
import type { Fields } from '../encode/kinds.js';
import { DEFAULT_LEVEL } from '../options/schema.js';
import { inherit, merge, type Settings } from '../options/settings.js';
import { allDone, Pipeline } from '../outputs/pipeline.js';
import { isUnder } from '../outputs/route.js';
import { EXPIRED, Family, Gate } from './family.js';
import { state } from './shared-state.js';
import { Discard, type Setup, View } from './view.js';

/** Options that decide which lines go out, and need no outputs of their own. */
const SELECTING = new Set(['level', 'levels', 'name', 'implied']);

const shapesOutputs = (settings: Settings): boolean =>
  Object.keys(settings).some((key) => !SELECTING.has(key));

const UNRESOLVED = new Gate(EXPIRED);

/** What a logger has of its own, as opposed to what it takes from its parent. Most children have none. */
interface Own {
  settings: Settings;
  /** The logger's own outputs, and the parent's that they were derived from. */
  pipeline?: Pipeline;
  basis?: Pipeline;
  closed?: Discard;
}

/** A logger's place in its family: what it inherits, what it overrides, and where its calls go. */
export class Scope {
  gate = UNRESOLVED;
  readonly parent: Scope | undefined;
  bindings: Bindings | undefined;
  readonly #family: Family<Scope>;
  #view: View | undefined;
  #own: Own | undefined;
  #hasChildren = false;

  constructor(parent: Scope | undefined, settings: Settings | undefined) {
    this.parent = parent;
    this.bindings = parent?.bindings;
    this.#family = parent ? parent.#family : new Family();
    if (settings) this.configure(settings);
  }

  child(settings?: Settings): Scope {
    this.#hasChildren = true;
    return new Scope(this, settings);
  }

  /** Adds fields to every later line, and encodes them now. */
  bind(fields: Fields): Scope {
    const bindings = new Bindings(this.bindings, fields);
    const { setup, name } = this.view;
    const { routes } = setup.pipeline;
    for (let i = 0; i < routes.length; i++) routes[i].output.layout.bind(bindings, name);
    this.bindings = bindings;
    return this;
  }

  get view(): View {
    return this.gate.mask === EXPIRED ? this.#resolve() : (this.#view as View);
  }

  /** The options that were given to this very logger. */
  get settings(): Settings {
    return this.#own?.settings ?? {};
  }

  enabled(rank: number): boolean {
    const { mask, closed } = this.view;
    return rank >= 0 && ((mask >> rank) & 1) === 1 && !closed;
  }

  /** A call that has passed the gate. The first arguments have names because indexing a rest array can allocate it. */
  log(
    rank: number,
    origin: Origin,
    a?: unknown,
    b?: unknown,
    c?: unknown,
    d?: unknown,
    ...rest: unknown[]
  ): void {
    const view = this.gate.mask === EXPIRED ? this.#resolve() : (this.#view as View);
    if (((view.mask >> rank) & 1) === 0) return;
    const entry = Entry.take(rank);
    // biome-ignore lint/complexity/noArguments: only its length is read
    const count = arguments.length - 2;
    const lazy =
      count <= FEW_ARGUMENTS ? entry.load(count, a, b, c, d) : entry.loadMany(count, a, b, c, d, ...rest);
    if (lazy && view.closed === undefined) entry.resolveLazy();
    entry.parse();
    entry.name = view.name;
    entry.origin = origin;
    entry.bindings = this.bindings;
    entry.context = state.context?.getStore();
    // A lazy argument may have reconfigured the logger.
    (lazy ? this.view : view).head.write(entry);
    entry.release();
  }

  /** Applies checked options, all in one step. If this throws, nothing has changed. */
  configure(...patches: Settings[]): void {
    const own = this.#own ?? { settings: {} };
    const settings = patches.reduce(merge, own.settings);
    const above = this.parent?.view.setup;
    if (patches.some(shapesOutputs) || (!above && !own.pipeline) || own.closed)
      this.#build(own, settings, above);
    own.settings = settings;
    own.closed = undefined;
    this.#changed(own);
    // Descendants with outputs of their own must let go of the old ones now, not at their next call.
    if (this.#hasChildren && patches.some(shapesOutputs))
      for (const scope of this.#family.owners()) void scope.view;
  }

  /** Changes the level alone. A closed logger stays closed. */
  setLevel(level: number): void {
    const own = this.#own ?? { settings: {} };
    own.settings = { ...own.settings, level };
    this.#changed(own);
  }

  /** Closes the outputs that are this logger's own or a descendant's, and flushes those of its parent. */
  async close(): Promise<void> {
    const own = this.#own ?? { settings: {} };
    const { pipeline } = this.view.setup;
    own.closed ??= new Discard();
    this.#changed(own);
    const closing = this.#family
      .owners()
      .flatMap((scope) => (scope.#isUnder(this) ? scope.#closeOutputs() : []));
    try {
      if (!own.pipeline) pipeline.flush();
    } finally {
      await allDone(closing);
    }
  }

  #closeOutputs(): Promise<void> | undefined {
    const own = this.#own as Own;
    own.basis = undefined;
    return own.pipeline?.close();
  }

  #isUnder(ancestor: Scope): boolean {
    return this === ancestor || (this.parent ? this.parent.#isUnder(ancestor) : false);
  }

  #changed(own: Own): void {
    this.#own = own;
    this.gate = UNRESOLVED;
    if (this.#hasChildren) this.#family.expireGates();
  }

  #build(own: Own, settings: Settings, above: Setup | undefined): void {
    const needed = !above || shapesOutputs(settings);
    if (!needed) own.pipeline?.retire();
    own.pipeline = needed
      ? new Pipeline(above ? inherit(above.settings, settings) : settings, own.pipeline, above?.pipeline)
      : undefined;
    own.basis = above?.pipeline;
    if (needed) this.#family.addOwner(this);
  }

  #resolve(): View {
    const { parent } = this;
    if (parent && !this.#own) {
      this.#view = parent.view;
      this.gate = parent.gate;
    } else {
      this.#view = this.#derive(this.#own as Own, parent?.view);
      this.gate = this.#family.gateFor(this.#view.mask);
    }
    return this.#view;
  }

  #derive(own: Own, above: View | undefined): View {
    const closed = own.closed ?? above?.closed;
    if (above && own.pipeline && own.basis !== above.setup.pipeline && !closed) {
      try {
        this.#build(own, own.settings, above.setup);
      } catch (error) {
        notice(`a child logger keeps its old outputs: ${messageOf(error)}`);
        own.basis = above.setup.pipeline;
      }
    }
    const inherits = above && !own.pipeline && !own.settings.levels;
    const setup = inherits
      ? above.setup
      : {
          settings: above ? inherit(above.setup.settings, own.settings) : own.settings,
          pipeline: (own.pipeline ?? above?.setup.pipeline) as Pipeline,
        };
    const name = own.settings.name ?? above?.name;
    const listed = listedLevel(setup.settings, name, above?.name);
    const level = own.settings.level ?? listed ?? above?.level ?? DEFAULT_LEVEL;
    const pinned = above !== undefined && (above.pinned || (own.settings.level ?? listed) !== undefined);
    return new View(setup, name, level, pinned, closed);
  }
}

/** The entry of `levels` nearest to `name`, among those that the parent has not already answered to. */
function listedLevel(
  { levels }: Settings,
  name: string | undefined,
  parent: string | undefined,
): number | undefined {
  for (
    let root = name;
    levels && root && !isUnder(parent, root);
    root = root.slice(0, Math.max(root.lastIndexOf('.'), 0))
  ) {
    const level = levels.get(root);
    if (typeof level === 'number') return level;
  }
  return undefined;
}
