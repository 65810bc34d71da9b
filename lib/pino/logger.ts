import { EventEmitter } from 'node:events';
import { Entry, FEW_ARGUMENTS, type Origin } from '../encode/entry.js';
import { copyFields } from '../encode/fields.js';
import type { Fields } from '../encode/kinds.js';
import type { Backend } from './backend.js';
import { parseCall } from './call.js';
import type { Levels, PinoLevel } from './levels.js';
import type { Options } from './shape.js';
import type { ChildLoggerOptions, LevelMapping, LogFn, Logger } from './types.js';

/** The release of pino whose documented API this follows. */
export const version = '10.4.0';

export const serializersSym = Symbol.for('pino.serializers');

type Formatter = NonNullable<Options['formatters']>['bindings'];

const classes = new WeakMap<Levels, typeof PinoLogger>();

/** pino's interface. The level methods are on a subclass, one for each set of levels. */
export class PinoLogger {
  readonly #backend: Backend;
  readonly #parent: PinoLogger | undefined;
  readonly #formatBindings: Formatter;

  constructor(backend: Backend, parent: PinoLogger | undefined, formatBindings: Formatter) {
    this.#backend = backend;
    this.#parent = parent;
    this.#formatBindings = formatBindings;
  }

  static classFor(levels: Levels): typeof PinoLogger {
    let subclass = classes.get(levels);
    if (subclass) return subclass;
    subclass = class Pino extends PinoLogger {};
    for (const level of levels.all) {
      function unhooked(this: PinoLogger, ...args: unknown[]): void {
        this.#log(level, method, ...args);
      }
      function method(this: PinoLogger, ...args: unknown[]): void {
        if (!this.#backend.isOn(level)) return;
        if (this.#backend.shape.logMethod === undefined) this.#log(level, method, ...args);
        else this.#logHooked(level, unhooked, ...args);
      }
      Object.defineProperty(subclass.prototype, level.label, {
        value: method,
        writable: true,
        configurable: true,
      });
    }
    classes.set(levels, subclass);
    return subclass;
  }

  #logHooked(level: PinoLevel, method: Origin, ...args: unknown[]): void {
    this.#backend.shape.logMethod?.call(
      this as never,
      args as Parameters<LogFn>,
      method as LogFn,
      level.value,
    );
  }

  #log(
    level: PinoLevel,
    origin: Origin,
    a?: unknown,
    b?: unknown,
    c?: unknown,
    d?: unknown,
    ...rest: unknown[]
  ): void {
    const entry = Entry.take(level.rank);
    // biome-ignore lint/complexity/noArguments: only its length is read
    const count = arguments.length - 2;
    if (count <= FEW_ARGUMENTS) entry.load(count, a, b, c, d);
    else entry.loadMany(count, a, b, c, d, ...rest);
    entry.origin = origin;
    parseCall(entry, this.#backend.shape, level.value, this as never);
    this.#backend.write(entry, level, this);
    entry.release();
  }

  silent(): void {}

  get level(): string {
    return this.#backend.level.label;
  }

  set level(label: string | number) {
    const previous = this.#backend.level;
    const level = this.#backend.shape.levels.get(label);
    this.#backend.level = level;
    for (let logger: PinoLogger | undefined = this; logger; logger = logger.#parent) {
      (logger as unknown as EventEmitter).emit(
        'level-change',
        level.label,
        level.value,
        previous.label,
        previous.value,
        this,
      );
    }
  }

  get levelVal(): number {
    return this.#backend.level.value;
  }

  set levelVal(_: number) {
    throw new Error('levelVal is read-only');
  }

  get levels(): LevelMapping {
    return this.#backend.shape.levels.mapping;
  }

  get customLevels(): Record<string, number> {
    return this.#backend.shape.options.customLevels ?? {};
  }

  get useOnlyCustomLevels(): boolean {
    return this.#backend.shape.options.useOnlyCustomLevels === true;
  }

  get msgPrefix(): string | undefined {
    return this.#backend.shape.msgPrefix;
  }

  get version(): string {
    return version;
  }

  get [serializersSym](): object {
    return this.#backend.shape.serializers;
  }

  isLevelEnabled(label: string): boolean {
    const level = this.#backend.shape.levels.find(label);
    return level !== undefined && (level.index < 0 || this.#backend.isOn(level));
  }

  onChild(child: Logger<string>): void {
    if (this.#parent) this.#parent.onChild(child);
    else this.#backend.shape.options.onChild?.(child);
  }

  child(bindings: Fields, options?: ChildLoggerOptions<string>): PinoLogger {
    if (!bindings) throw new Error('missing bindings for child Pino');
    const { shape: inherited } = this.#backend;
    const shape = options ? inherited.derive(options) : inherited;
    const backend = this.#backend.child(shape);
    const sameLevels = shape.levels === inherited.levels;
    if (options?.level || !sameLevels) backend.level = shape.levels.get(options?.level || this.level);
    const subclass = sameLevels ? (this.constructor as typeof PinoLogger) : PinoLogger.classFor(shape.levels);
    const child = new subclass(backend, this, options?.formatters?.bindings);
    child.setBindings(bindings);
    this.onChild(child as never);
    return child;
  }

  bindings(): Fields {
    return this.#backend.bindings();
  }

  setBindings(bindings: Fields): void {
    const fields = (this.#formatBindings ? this.#formatBindings(bindings) : bindings) as Fields;
    if (fields) this.#backend.bind(withoutOptions(copyFields(fields)));
  }

  flush(callback?: (error?: Error) => void): void {
    if (callback != null && typeof callback !== 'function') throw new Error('callback must be a function');
    this.#backend.flush(callback ?? undefined);
  }
}

/** Early versions of pino took a child's options among its bindings, and it still leaves these keys out. */
function withoutOptions(fields: Fields): Fields {
  if ((fields.level ?? fields.serializers ?? fields.formatters ?? fields.customLevels) === undefined)
    return fields;
  const { level: _a, serializers: _b, formatters: _c, customLevels: _d, ...rest } = fields;
  return rest;
}

/**
 * With `customProps`, pino-http reads two private symbols of its own copy of pino, to see whether it
 * has bound those fields already. They can be known only by their descriptions. Keys are unique
 * here anyway, so the answer is always no.
 */
const PRIVATE: Record<string, unknown> = { 'pino.stringify': () => '?', 'pino.chindings': '' };

Object.setPrototypeOf(
  PinoLogger.prototype,
  new Proxy(Object.create(EventEmitter.prototype), {
    get: (target, key, receiver) =>
      (typeof key === 'symbol' ? PRIVATE[String(key.description)] : undefined) ??
      Reflect.get(target, key, receiver),
  }),
);
