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

// Symbols and not private fields, because programs wrap pino loggers in proxies and inherit from them.
const BACKEND = Symbol('backend');
const PARENT = Symbol('parent');
const FORMAT_BINDINGS = Symbol('formatBindings');
const LOG = Symbol('log');
const LOG_HOOKED = Symbol('logHooked');

const classes = new WeakMap<Levels, typeof PinoLogger>();

/** pino's interface. The level methods are on a subclass, one for each set of levels. */
export class PinoLogger {
  readonly [BACKEND]: Backend;
  readonly [PARENT]: PinoLogger | undefined;
  readonly [FORMAT_BINDINGS]: Formatter;

  constructor(backend: Backend, parent: PinoLogger | undefined, formatBindings: Formatter) {
    this[BACKEND] = backend;
    this[PARENT] = parent;
    this[FORMAT_BINDINGS] = formatBindings;
  }

  static classFor(levels: Levels): typeof PinoLogger {
    let subclass = classes.get(levels);
    if (subclass) return subclass;
    subclass = class Pino extends PinoLogger {};
    for (const level of levels.all) {
      function unhooked(this: PinoLogger, ...args: unknown[]): void {
        this[LOG](level, method, ...args);
      }
      function method(this: PinoLogger, ...args: unknown[]): void {
        if (!this[BACKEND].isOn(level)) return;
        if (this[BACKEND].shape.logMethod === undefined) this[LOG](level, method, ...args);
        else this[LOG_HOOKED](level, unhooked, ...args);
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

  [LOG_HOOKED](level: PinoLevel, method: Origin, ...args: unknown[]): void {
    this[BACKEND].shape.logMethod?.call(
      this as never,
      args as Parameters<LogFn>,
      method as LogFn,
      level.value,
    );
  }

  [LOG](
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
    parseCall(entry, this[BACKEND].shape, level.value, this as never);
    this[BACKEND].write(entry, level, this);
    entry.release();
  }

  silent(): void {}

  get level(): string {
    return this[BACKEND].level.label;
  }

  set level(label: string | number) {
    const previous = this[BACKEND].level;
    const level = this[BACKEND].shape.levels.get(label);
    this[BACKEND].level = level;
    for (let logger: PinoLogger | undefined = this; logger; logger = logger[PARENT]) {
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
    return this[BACKEND].level.value;
  }

  set levelVal(_: number) {
    throw new Error('levelVal is read-only');
  }

  get levels(): LevelMapping {
    return this[BACKEND].shape.levels.mapping;
  }

  get customLevels(): Record<string, number> {
    return this[BACKEND].shape.options.customLevels ?? {};
  }

  get useOnlyCustomLevels(): boolean {
    return this[BACKEND].shape.options.useOnlyCustomLevels === true;
  }

  get msgPrefix(): string | undefined {
    return this[BACKEND].shape.msgPrefix;
  }

  get version(): string {
    return version;
  }

  get [serializersSym](): object {
    return this[BACKEND].shape.serializers;
  }

  isLevelEnabled(label: string): boolean {
    const level = this[BACKEND].shape.levels.find(label);
    return level !== undefined && (level.index < 0 || this[BACKEND].isOn(level));
  }

  onChild(child: Logger<string>): void {
    if (this[PARENT]) this[PARENT].onChild(child);
    else this[BACKEND].shape.options.onChild?.(child);
  }

  child(bindings: Fields, options?: ChildLoggerOptions<string>): PinoLogger {
    if (!bindings) throw new Error('missing bindings for child Pino');
    const { shape: inherited } = this[BACKEND];
    const shape = options ? inherited.derive(options) : inherited;
    const backend = this[BACKEND].child(shape);
    const sameLevels = shape.levels === inherited.levels;
    if (options?.level || !sameLevels) backend.level = shape.levels.get(options?.level || this.level);
    const subclass = sameLevels ? (this.constructor as typeof PinoLogger) : PinoLogger.classFor(shape.levels);
    const child = new subclass(backend, this, options?.formatters?.bindings);
    child.setBindings(bindings);
    this.onChild(child as never);
    return child;
  }

  bindings(): Fields {
    return this[BACKEND].bindings();
  }

  setBindings(bindings: Fields): void {
    const fields = (this[FORMAT_BINDINGS] ? this[FORMAT_BINDINGS](bindings) : bindings) as Fields;
    if (fields) this[BACKEND].bind(withoutOptions(copyFields(fields)));
  }

  flush(callback?: (error?: Error) => void): void {
    if (callback != null && typeof callback !== 'function') throw new Error('callback must be a function');
    this[BACKEND].flush(callback ?? undefined);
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
