// The public `Logger` class. Its methods check their arguments, and leave the work to its `Scope`.

import { noticeOnce } from '../base/errors.js';
import { type Level, type LevelName, levelName } from '../base/levels.js';
import { parentOf } from '../base/names.js';
import type { OutputStats } from '../delivery/queue.js';
import { isRecord } from '../encode/kinds.js';
import * as check from '../options/checks.js';
import { type Options, SCHEMA } from '../options/schema.js';
import { checkOptions } from '../options/settings.js';
import type { Outputs } from '../outputs/outputs.js';
import { close } from './configure.js';
import { checkFields } from './context.js';
import { environmentOptions } from './environment.js';
import { bindLevelMethods, defineLevelMethods, SCOPE, throwDetachedError } from './methods.js';
import { Scope } from './scope.js';
import { state } from './shared-state.js';

/** Writes one line, if its level is on. A function among the arguments is called only then. */
export interface LogMethod {
  /** A lone message is never a format. Every object or Error that the format does not use becomes fields. */
  (format: string, ...args: unknown[]): void;
  /** Fields, or an Error, and then the message. */
  (fields: object, format?: string, ...args: unknown[]): void;
  (...args: unknown[]): void;
}

/** Sets the level, if one is given, and returns what it was. */
export type LevelMethod = (level?: Level) => LevelName;

/** Fastify's type for a logger wants a string as its `level`. No level has this form, so comparing the method with one is still an error. */
type PassesForText = `${string}()`;

/** The totals over a logger's destinations. Loggers on one destination see the same counts. */
export interface Stats extends OutputStats {
  /** Each output by its name. A logger without `outputs` has one, `default`. */
  outputs: Record<string, OutputStats>;
}

export { SCOPE };

/** A logger. Use `Logger.global()` for the one that a whole program shares, or `Logger.new()` for your own. */
export class Logger {
  /** @internal This is not a private field, because programs wrap loggers in proxies and inherit from them. */
  readonly [SCOPE]: Scope;

  /** The same as `Logger.new(options)`. */
  constructor(options: Options = {}) {
    this[SCOPE] = new Scope();
    this[SCOPE].configure(checkOptions(options));
    bindLevelMethods(this);
  }

  /**
   * A logger that is independent of all others. Throws on a bad option or a destination that does not open.
   * @example
   * const log = Logger.new({ format: 'auto', level: 'info' });
   */
  static new(options?: Options): Logger {
    return new Logger(options);
  }

  /**
   * The one logger of this thread, shared even by duplicate copies of the package. Until it is configured, it writes each message to standard error.
   * @example
   * Logger.global().config({ format: 'json' });
   * Logger.global().info('started');
   */
  static global(): Logger {
    if (arguments.length > 0) warnOfOptions('global()', arguments[0]);
    state.global ??= new Logger(environmentOptions());
    return state.global as Logger;
  }

  /**
   * The descendant of the global logger with a name such as `'db.pool'` or `'My::App'`.
   * @example
   * Logger.get('db').debug('connected');
   */
  static get(name: string): Logger {
    if (arguments.length > 1) warnOfOptions('get(name)', arguments[1]);
    let logger = state.named.get(name) as Logger | undefined;
    if (!logger) {
      const parent = parentOf(check.line(name, 'name'));
      logger = (parent ? Logger.get(parent) : Logger.global()).child({}, { name });
      if (logger instanceof Logger) bindLevelMethods(logger);
      state.named.set(name, logger);
    }
    return logger;
  }

  /** Logs at EMERG. */
  declare emerg: LogMethod;
  /** Logs at ALERT. */
  declare alert: LogMethod;
  /** Logs at CRIT. */
  declare crit: LogMethod;
  /** Logs at CRIT. It does not exit. */
  declare fatal: LogMethod;
  /**
   * Logs at ERR. An Error among the arguments keeps its stack.
   * @example
   * log.error('payment failed', new Error('card declined'), { order: 7 });
   */
  declare error: LogMethod;
  /** Logs at WARN. */
  declare warn: LogMethod;
  /** Logs at NOTICE. */
  declare notice: LogMethod;
  /**
   * Logs at INFO.
   * @example
   * log.info('%s has %d items', 'the cart', 3);
   * log.info({ user: 'ann' }, 'signed in');
   */
  declare info: LogMethod;
  /** Logs at DEBUG. */
  declare debug: LogMethod;
  /** Logs at TRACE, which syslog gets as DEBUG. */
  declare trace: LogMethod;
  /** Log::Fast's name for `error`. */
  declare ERR: LogMethod;
  /** Log::Fast's name for `warn`. */
  declare WARN: LogMethod;
  /** Log::Fast's name for `notice`. */
  declare NOTICE: LogMethod;
  /** Log::Fast's name for `info`. */
  declare INFO: LogMethod;
  /** Log::Fast's name for `debug`. */
  declare DEBUG: LogMethod;

  static {
    defineLevelMethods(Logger.prototype);
  }

  /** Logs at a level that is known only at run time. If the first argument is no level, all are logged at INFO, as by a console. */
  declare log: {
    (level: Level, ...args: unknown[]): void;
    (...args: unknown[]): void;
  };

  /** Logs nothing. Fastify's type for a logger has this method. */
  silent(..._args: unknown[]): void {}

  /** Whether any output would take a line at `level`. */
  enabled(level: Level): boolean {
    return scopeOf(this, 'enabled').enabled(rankOf(level));
  }

  /** `log.level('debug')` sets the level and returns what it was; `log.level()` only returns it. `log.level = 'debug'` sets it too. */
  get level(): LevelMethod & PassesForText {
    return level as LevelMethod & PassesForText;
  }

  set level(value: Level | LevelMethod) {
    assignLevel.call(this, value);
  }

  /** Sets the syslog ident, if one is given, and returns what it was. */
  ident(ident?: string): string {
    const { settings, closed } = scopeOf(this, 'ident').view;
    if (ident !== undefined && !closed) this.config({ ident });
    return settings.ident ?? SCHEMA.ident.fallback;
  }

  /**
   * Changes the given `options` and keeps the others. If it throws, the old configuration keeps working.
   * @example
   * log.config({ level: 'debug', file: 'log/app.log' });
   */
  config(options: Options): void {
    scopeOf(this, 'config').configure(checkOptions(options));
  }

  /**
   * A logger that adds `fields` to every line, and follows this one in all that `options` do not set.
   * @example
   * log.child({ job: 42 }).info('done'); // done job=42
   */
  child(fields: object, options?: Options): Logger {
    const bound = checkFields(fields, 'child');
    const scope = scopeOf(this, 'child').child();
    if (options) scope.configure(checkOptions(options));
    scope.bind(bound);
    return loggerOn(scope);
  }

  /** Writes the buffered lines before it returns. Network and mail outputs start sending, but are not waited for. */
  flush(): void {
    outputsOf(this, 'flush').flush();
  }

  /** Opens the log files anew, after another program has rotated them. */
  reopen(): void {
    outputsOf(this, 'reopen').each(({ queue }) => queue.reopen());
  }

  /** Writes the lines that `hold` is keeping back. */
  release(): void {
    outputsOf(this, 'release').each((output) => output.release());
  }

  /**
   * Writes what it can at once, closes what the logger opened, and resolves when the rest is
   * delivered or has timed out. Later lines are counted as dropped, until `config()` opens it again.
   * @example
   * await log.close();
   */
  close(): Promise<void> {
    return close(scopeOf(this, 'close'));
  }

  /** Closes the logger at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** What has been written, dropped and buffered. */
  stats(): Stats {
    const { all } = outputsOf(this, 'stats');
    const { closed } = this[SCOPE].view;
    const each = [...new Set(all.map(({ queue }) => queue))].map((queue) => queue.stats());
    const total = (key: 'written' | 'dropped' | 'buffered'): number =>
      each.reduce((sum, stats) => sum + stats[key], 0);
    return {
      written: total('written'),
      dropped: total('dropped') + (closed?.lines ?? 0),
      buffered: total('buffered'),
      transport: [...new Set(each.map(({ transport }) => transport))].join(', '),
      outputs: Object.fromEntries(all.map(({ name, queue }) => [name, queue.stats()])),
    };
  }

  /** @internal Hides the scope from `util.inspect`, because the scope holds the options, which may include a password. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `${this.constructor.name} {}`;
  }
}

/** Children have a constructor of their own, or V8 would leave room in each for the methods that other loggers have. */
function Child(this: { [SCOPE]: Scope }, scope: Scope): void {
  this[SCOPE] = scope;
}
Child.prototype = Logger.prototype;

/** @internal A child logger that works through `scope`. */
export function loggerOn(scope: Scope): Logger {
  return new (Child as unknown as new (scope: Scope) => Logger)(scope);
}

function level(this: Logger, level?: Level): LevelName {
  const previous = levelName(scopeOf(this, 'level').view.level);
  if (level !== undefined) this[SCOPE].setLevel(rankOf(level));
  return previous;
}

/** The setter of `level`. A function, such as a test's spy, replaces the method and leaves the setter in place. */
function assignLevel(this: Logger, value: Level | LevelMethod): void {
  if (typeof value !== 'function') scopeOf(this, 'level').setLevel(rankOf(value));
  else Object.defineProperty(this, 'level', { get: () => value, set: assignLevel, configurable: true });
}

/** Says once that `Logger.global` or `Logger.get` ignores the options that it was given. */
function warnOfOptions(call: string, given: unknown): void {
  if (isRecord(given)) noticeOnce(`Logger.${call} takes no options; write Logger.${call}.config(options)`);
}

function scopeOf(logger: Logger | undefined, method: string): Scope {
  return logger?.[SCOPE] ?? throwDetachedError(method);
}

function outputsOf(logger: Logger, method: string): Outputs {
  return scopeOf(logger, method).view.target as Outputs;
}

function rankOf(level: Level): number {
  return check.level(level, 'level');
}
