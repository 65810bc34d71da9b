// The logger that `pino()` returns: pino's methods and properties, implemented on a logfast scope.

import { putChunk } from '../base/chunk.js';
import { readClock } from '../base/clock.js';
import { notice } from '../base/errors.js';
import { render, textAt } from '../base/out.js';
import { copyFields } from '../encode/bindings.js';
import { Entry, type Origin } from '../encode/entry.js';
import { toJson } from '../encode/json.js';
import { UNREDACTED } from '../encode/key.js';
import type { Fields } from '../encode/kinds.js';
import { readBack } from '../encode/read-back.js';
import { throwDetachedError } from '../logger/methods.js';
import type { Scope } from '../logger/scope.js';
import { inheritAdditions } from './additions.js';
import { formatFields, readCall } from './call.js';
import { messageValue } from './format.js';
import { encodingOf } from './layout.js';
import { type Levels, type PinoLevel, STANDARD_LEVELS } from './levels.js';
import { EventEmitter, hasSubscribers, publish } from './node.js';
import { argumentsFrom } from './published.js';
import { stdSerializers } from './serializers.js';
import { type Options, PinoSettings } from './settings.js';
import { Setup } from './setup.js';
import * as keys from './symbols.js';
import { METADATA } from './symbols.js';
import { PinoTarget } from './target.js';
import type {
  ChildLoggerOptions,
  DestinationStream,
  LevelMapping,
  LogFn,
  Logger,
  SerializerFn,
} from './types.js';
import { flushWrapped, forward, serializeAndRedact } from './wrapper.js';

/** The release of pino whose documented API this module follows. */
export const version = '10.4.0';

type Serializers = Record<string, SerializerFn>;
type Formatter = NonNullable<Options['formatters']>['bindings'];

// A logger's state is kept under symbols and not in private fields, because programs wrap pino loggers in proxies and
// inherit from them.
const SCOPE = Symbol('scope');
const SETUP = Symbol('setup');
const PARENT = Symbol('parent');
const FORMAT_BINDINGS = Symbol('formatBindings');

const classes = new WeakMap<Levels, typeof PinoLogger>();

/**
 * A logger with pino's interface. The level methods are on a subclass, and there is one subclass for each set of
 * levels.
 */
export class PinoLogger {
  readonly [SCOPE]: Scope;
  [SETUP]: Setup;
  readonly [PARENT]: PinoLogger | undefined;
  readonly [FORMAT_BINDINGS]: Formatter;

  constructor(scope: Scope, setup: Setup, parent: PinoLogger | undefined, formatBindings: Formatter) {
    this[SCOPE] = scope;
    this[SETUP] = setup;
    this[PARENT] = parent;
    this[FORMAT_BINDINGS] = formatBindings;
  }

  /** Returns the subclass that has a method for each of `levels`. */
  static classFor(levels: Levels): typeof PinoLogger {
    let subclass = classes.get(levels);
    if (subclass) return subclass;
    // The class is named by its key, which a bundler's minifier keeps. Redefining `name` would halve the speed of `child()`.
    [subclass] = Object.values({ Pino: class extends PinoLogger {} });
    // Each standard level has a rank of its own, so checking the rank is enough. Custom levels may share a rank.
    const isStandard = levels === STANDARD_LEVELS;
    for (const level of levels.all) {
      const { rank } = level;
      const bit = 1 << rank;
      function unhooked(this: PinoLogger, ...args: unknown[]): void {
        logCall(this, level, Entry.of(rank, method, ...args));
      }
      function method(
        this: PinoLogger,
        a: unknown,
        b: unknown,
        c: unknown,
        d: unknown,
        ...rest: unknown[]
      ): void {
        const scope = this?.[SCOPE];
        if (scope === undefined) return void handleDetachedCall(levels, level, [a, b, c, d]);
        if ((scope.gate.mask & bit) === 0 || !(isStandard ? scope.enabled(rank) : isEnabled(scope, level)))
          return;
        if (this[SETUP].settings.logMethod !== undefined) {
          callHook(this, level, unhooked, [a, b, c, d, ...rest].slice(0, arguments.length));
          return;
        }
        readClock();
        const entry = Entry.take(rank, method, arguments.length, a, b, c, d);
        if (entry.count > 4) entry.addArguments(...rest);
        logCall(this, level, entry);
      }
      // The method is enumerable, so that a spy which copies its property descriptor shows up among a logger's keys.
      Object.defineProperty(subclass.prototype, level.label, {
        value: method,
        enumerable: true,
        writable: true,
        configurable: true,
      });
    }
    classes.set(levels, subclass);
    return subclass;
  }

  silent(): void {}

  get level(): string {
    return levelOf(this).label;
  }

  set level(label: string | number) {
    const previous = levelOf(this);
    const level = this[SETUP].settings.levels.get(label);
    setLevel(this[SCOPE], this[SETUP].settings.levels, level);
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
    return levelOf(this).value;
  }

  set levelVal(_: number) {
    throw new Error('levelVal is read-only');
  }

  get levels(): LevelMapping {
    return this[SETUP].settings.levels.mapping;
  }

  get customLevels(): Record<string, number> {
    return this[SETUP].settings.options.customLevels ?? {};
  }

  get useOnlyCustomLevels(): boolean {
    return this[SETUP].settings.options.useOnlyCustomLevels === true;
  }

  get msgPrefix(): string | undefined {
    return this[SETUP].settings.msgPrefix;
  }

  get version(): string {
    return version;
  }

  /** The serializers by key. Assigning to a member changes the logger, as hapi-pino expects. */
  get [keys.serializersSym](): Serializers {
    const set = (serializers: Serializers, key: string, serializer: SerializerFn): boolean => {
      serializers[key] = serializer;
      this[keys.serializersSym] = serializers;
      return true;
    };
    return new Proxy({ err: stdSerializers.err, ...this[SETUP].settings.options.serializers }, { set });
  }

  set [keys.serializersSym](serializers: Serializers) {
    const { settings, target } = this[SETUP];
    const changed = new PinoSettings(
      { ...settings.options, serializers: { ...serializers } },
      settings.levels,
    );
    changeSetup(this, new Setup(changed, target?.with(changed)));
  }

  get [keys.formattersSym](): object {
    return { ...this[SETUP].settings.options.formatters };
  }

  get [keys.messageKeySym](): string {
    return this[SETUP].settings.messageKey;
  }

  get [keys.errorKeySym](): string {
    return this[SETUP].settings.errorKey;
  }

  get [keys.nestedKeySym](): string | null {
    return this[SETUP].settings.nestedKey ?? null;
  }

  get [keys.timeSym](): () => string {
    return this[SETUP].settings.time;
  }

  get [keys.mixinSym](): Options['mixin'] {
    return this[SETUP].settings.mixin;
  }

  set [keys.mixinSym](mixin: Options['mixin']) {
    const { settings, target } = this[SETUP];
    this[SETUP] = new Setup(new PinoSettings({ ...settings.options, mixin }, settings.levels), target);
  }

  /**
   * The logger's stream. A wrapped `Logger` has outputs and no stream, so its wrapper returns a stream that discards
   * lines, and ignores an assignment.
   */
  get [keys.streamSym](): DestinationStream {
    return this[SETUP].target?.stream ?? { write(): void {} };
  }

  set [keys.streamSym](stream: DestinationStream) {
    if (this[SETUP].target === undefined) return;
    changeSetup(this, new Setup(this[SETUP].settings, new PinoTarget(this[SETUP].settings, stream)));
  }

  /** The bindings, as the JSON text that they have in a line. */
  get [keys.chindingsSym](): string {
    const encoded = this[SETUP].target && encodingOf(this[SCOPE].bindings);
    return encoded ? render((at) => putChunk(at, encoded.chunk), textAt) : '';
  }

  [keys.stringifySym](value: unknown): string | undefined {
    return toJson(value, this[SETUP].settings.values, UNREDACTED);
  }

  /**
   * Returns the line for an object and a finished message, and publishes it on pino's tracing channel. A log call comes
   * here only if the channel has a subscriber, or if a library such as dd-trace has wrapped this method.
   */
  [keys.asJsonSym](fields: Fields | undefined, message: unknown, value: number, time?: unknown): string {
    const { settings, target } = this[SETUP];
    const level = settings.levels.find(value) ?? settings.levels.all[0];
    const entry = Entry.of(level.rank, undefined);
    Object.assign(entry, { level: level.index, fields, message, bindings: this[SCOPE].bindings });
    formatFields(entry, settings);
    const line = target?.lineText(entry) ?? '';
    entry.release();
    if (hasSubscribers())
      publish(withAncestorsMarks(this), [...argumentsFrom(line, fields ?? {}, settings), value, time], line);
    return line;
  }

  isLevelEnabled(label: string): boolean {
    const level = this[SETUP].settings.levels.find(label);
    return level !== undefined && (level.index < 0 || isEnabled(this[SCOPE], level));
  }

  /**
   * Calls the `onChild` of the nearest ancestor that has replaced this method, or else the `onChild` option of the
   * root logger.
   */
  onChild(child: Logger<string>): void {
    let ancestor = this[PARENT];
    while (ancestor?.[PARENT] !== undefined && ancestor.onChild === PinoLogger.prototype.onChild)
      ancestor = ancestor[PARENT];
    if (ancestor !== undefined) ancestor.onChild(child);
    else this[SETUP].settings.options.onChild?.(child);
  }

  child(bindings: Fields, options?: ChildLoggerOptions<string>): PinoLogger {
    if (!bindings) throw new Error('missing bindings for child Pino');
    const inherited = this[SETUP];
    const setup = options ? inherited.forChild(options) : inherited;
    const { settings } = setup;
    const scope = this[SCOPE].child();
    const sameLevels = settings.levels === inherited.settings.levels;
    if (setup.target !== inherited.target) scope.change({}, setup.target);
    if (options?.level || !sameLevels) {
      setLevel(scope, settings.levels, settings.levels.get(options?.level || this.level));
    }
    const subclass = sameLevels
      ? (this.constructor as typeof PinoLogger)
      : PinoLogger.classFor(settings.levels);
    const child = new subclass(scope, setup, this, options?.formatters?.bindings);
    child.setBindings(bindings);
    if (this[keys.asJsonSym] !== ownAsJson) child[keys.asJsonSym] = this[keys.asJsonSym];
    if (Object.keys(this).length > 0) inheritAdditions(child, this);
    if ((options as Fields | undefined)?.customProps !== undefined)
      keys.aliasRealPinoSymbols(PinoLogger.prototype);
    this.onChild(child as never);
    return child;
  }

  bindings(): Fields {
    if (!this[SETUP].target) {
      const layers: Fields[] = [];
      for (let bound = this[SCOPE].bindings; bound; bound = bound.parent) layers.push(bound.fields);
      return Object.fromEntries(layers.reverse().flatMap(Object.entries));
    }
    const { pid: _pid, hostname: _hostname, ...rest } = readBack(this[keys.chindingsSym]);
    return rest;
  }

  setBindings(bindings: Fields): void {
    const given = (this[FORMAT_BINDINGS] ? this[FORMAT_BINDINGS](bindings) : bindings) as Fields;
    if (!given) return;
    const fields = withoutOptions(given);
    this[SCOPE].bind(
      this[SETUP].target ? fields : serializeAndRedact(fields, this[SCOPE], this[SETUP].settings),
    );
  }

  flush(callback?: (error?: Error) => void): void {
    if (callback != null && typeof callback !== 'function') throw new Error('callback must be a function');
    const { target } = this[SETUP];
    if (target) target.flush(callback ?? undefined);
    else flushWrapped(this[SCOPE], callback);
  }
}

const ownAsJson = PinoLogger.prototype[keys.asJsonSym];

/**
 * Sets the level of a pino logger's scope. With no `level`, the logger follows the level of the `Logger` that it
 * wraps.
 */
export function setLevel(scope: Scope, levels: Levels, level: PinoLevel | undefined): void {
  if (level) scope.setLevel(level.maxRank, level);
  levels.inUse.add(level);
}

/** Logs a call whose level is enabled. */
function logCall(logger: PinoLogger, level: PinoLevel, entry: Entry): void {
  const { settings, target } = logger[SETUP];
  entry.level = level.index;
  readCall(entry, settings, level.value, logger as never);
  if (target === undefined) {
    formatFields(entry, settings);
    forward(entry, logger[SCOPE], settings);
    return;
  }
  if (target.stream[METADATA] !== undefined) entry.logger = logger;
  if (logger[keys.asJsonSym] === ownAsJson && !hasSubscribers()) {
    formatFields(entry, settings);
    logger[SCOPE].write(entry);
  } else {
    writeThroughAsJson(logger, target, level, entry);
  }
  if (level.label === 'fatal') target.flushSync();
}

function writeThroughAsJson(
  logger: PinoLogger,
  target: PinoTarget,
  { value }: PinoLevel,
  entry: Entry,
): void {
  const message = messageValue(entry, logger[SETUP].settings.values);
  target.writeAsText(entry, logger[keys.asJsonSym](entry.fields ?? {}, message, value, entry.time));
  entry.release();
}

/**
 * Copies to `logger` the symbols that a subscriber has set on its ancestors, as Sentry's `untrackLogger` does, and returns it.
 * In pino a child inherits them. Sentry also looks for the message and error keys among a logger's own symbols.
 */
function withAncestorsMarks(logger: PinoLogger): PinoLogger {
  for (let ancestor = logger[PARENT]; ancestor !== undefined; ancestor = ancestor[PARENT])
    for (const key of Object.getOwnPropertySymbols(ancestor))
      if (!(key in logger)) Reflect.set(logger, key, Reflect.get(ancestor, key));
  for (const key of [keys.messageKeySym, keys.errorKeySym] as const)
    Reflect.defineProperty(logger, key, { value: logger[key], configurable: true });
  return logger;
}

function changeSetup(logger: PinoLogger, setup: Setup): void {
  logger[SETUP] = setup;
  const { settings, closed, threshold } = logger[SCOPE].own;
  if (setup.target !== undefined) logger[SCOPE].change(settings, setup.target, closed, threshold);
}

function callHook(logger: PinoLogger, level: PinoLevel, method: Origin, args: unknown[]): void {
  logger[SETUP].settings.logMethod?.call(
    logger as never,
    args as Parameters<LogFn>,
    method as LogFn,
    level.value,
  );
}

function isEnabled(scope: Scope, { rank, index }: PinoLevel): boolean {
  return scope.enabled(rank) && (scope.view.threshold as PinoLevel | undefined)?.passes[index] !== false;
}

/** The level that was set, or else that of the wrapped `Logger`. */
function levelOf(logger: PinoLogger): PinoLevel {
  const { threshold, level } = logger[SCOPE].view;
  return (threshold as PinoLevel | undefined) ?? logger[SETUP].settings.levels.at(level);
}

/**
 * Returns bindings without the keys that name a child's options. Early versions of pino took those options among the
 * bindings, and pino still leaves the keys out.
 */
function withoutOptions(fields: Fields): Fields {
  try {
    if ((fields.level ?? fields.serializers ?? fields.formatters ?? fields.customLevels) === undefined)
      return fields;
  } catch {
    // A property could not be read. The copy below has a marker in place of its value.
  }
  const { level: _a, serializers: _b, formatters: _c, customLevels: _d, ...rest } = copyFields(fields);
  return rest;
}

/**
 * Handles a level method that was called without its logger. In pino that is harmless if the level is disabled,
 * because the method is then an empty function. Here the logger's level is unknown, so the call is checked against
 * every level in use. It throws if all of them enable it, does nothing if all disable it, and otherwise prints one
 * notice.
 */
function handleDetachedCall(levels: Levels, { label, index }: PinoLevel, args: unknown[]): void {
  const enabledStates = [...levels.inUse].map((threshold) => threshold?.passes[index]);
  if (enabledStates.every((on) => on === true)) throwDetachedError(label, ...args);
  if (enabledStates.every((on) => on === false) || warnedLabels.has(label)) return;
  warnedLabels.add(label);
  notice(`${label}() was called without its logger and did nothing; write log.${label}.bind(log)`);
}

const warnedLabels = new Set<string>();

// With the keys declared on this prototype, a logger's first assignment to each key does not search the rest of the
// prototype chain.
for (const key of [SCOPE, SETUP, PARENT, FORMAT_BINDINGS])
  Object.defineProperty(PinoLogger.prototype, key, { writable: true });

Object.setPrototypeOf(PinoLogger.prototype, EventEmitter.prototype);
