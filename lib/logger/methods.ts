// The methods of a `Logger` that log: one for each level, and `log`. They are on the prototype. The loggers that a
// program makes once also have their own, which work without `this`, as in `emitter.on('error', log.error)`.

import { readClock } from '../base/clock.js';
import { findRank, INFO } from '../base/levels.js';
import { Entry } from '../encode/entry.js';
import { isError } from '../encode/kinds.js';
import { EXPIRED } from './gate.js';
import type { Scope } from './scope.js';

/**
 * The key of a logger's scope. The other entry points use it, and it also works on a logger from another copy of the
 * package.
 */
export const SCOPE: unique symbol = Symbol.for('logfast.scope');

type Method = (this: Owner | undefined, ...args: unknown[]) => void;
type Owner = { readonly [SCOPE]: Scope };
type Reader = (prototype: Record<string, Method>) => Method;

/** The level methods, each with a function that reads it. V8 turns such a read into a constant, but not one by a name in a variable. */
const READERS: Record<string, Reader> = {
  emerg: (all) => all.emerg,
  alert: (all) => all.alert,
  crit: (all) => all.crit,
  fatal: (all) => all.fatal,
  error: (all) => all.error,
  warn: (all) => all.warn,
  notice: (all) => all.notice,
  info: (all) => all.info,
  debug: (all) => all.debug,
  trace: (all) => all.trace,
  ERR: (all) => all.ERR,
  WARN: (all) => all.WARN,
  NOTICE: (all) => all.NOTICE,
  INFO: (all) => all.INFO,
  DEBUG: (all) => all.DEBUG,
};

/** The methods of `Logger.prototype`, as they were before any program replaced them. */
const originals: Record<string, Method> = {};

/** The method of `Logger.prototype` for the level `name`. */
function sharedMethod(name: string): Method {
  const rank = findRank(name) as number;
  const bit = 1 << rank;
  // The first four arguments have names, because indexing a rest array makes V8 allocate it.
  return function method(a, b, c, d, ...rest) {
    const scope = this?.[SCOPE] ?? throwDetachedError(name, a, b, c, d);
    const { mask } = scope.gate;
    // An expired gate lets every level through, and `wants` then looks up the logger's new gate.
    if ((mask & bit) === 0 || (mask === EXPIRED && !scope.wants(rank))) return;
    readClock();
    const entry = Entry.take(rank, method, arguments.length, a, b, c, d);
    if (entry.count > 4) entry.addArguments(...rest);
    scope.logEntry(entry);
  };
}

/**
 * The same for one `owner`, on which it falls back when it is called without a logger. It gives way to a method that a
 * subclass or a test's spy has put among the `inherited` ones. It cannot simply call the shared method, or a line's caller would be this one.
 */
function boundMethod(name: string, owner: Owner, inherited: Record<string, Method>): Method {
  const rank = findRank(name) as number;
  const bit = 1 << rank;
  const [read, original] = [READERS[name], originals[name]];
  return function method(a, b, c, d, ...rest) {
    if (read(inherited) !== original)
      return read(inherited).apply(this?.[SCOPE] ? this : owner, arguments as never);
    const scope = this?.[SCOPE] ?? owner[SCOPE];
    const { mask } = scope.gate;
    if ((mask & bit) === 0 || (mask === EXPIRED && !scope.wants(rank))) return;
    readClock();
    const entry = Entry.take(rank, method, arguments.length, a, b, c, d);
    if (entry.count > 4) entry.addArguments(...rest);
    scope.logEntry(entry);
  };
}

/** The method `log`, which is bound in the same way if it has an `owner`. */
function logMethod(owner?: Owner, inherited?: Record<string, Method>): Method {
  return function log(...args) {
    const logger = this?.[SCOPE] ? this : (owner ?? throwDetachedError('log', ...args));
    const rank = findRank(args[0]);
    if (inherited && inherited.log !== originals.log) inherited.log.apply(logger, args);
    else if (rank === undefined) logger[SCOPE].log(INFO, log, ...args);
    else if (rank >= 0) logger[SCOPE].log(rank, log, ...args.slice(1));
  };
}

function define(holder: object, name: string, method: Method): Method {
  Object.defineProperty(holder, name, { value: method, writable: true, configurable: true });
  return Object.defineProperty(method, 'name', { value: name });
}

export function defineLevelMethods(prototype: object): void {
  for (const name in READERS) originals[name] = define(prototype, name, sharedMethod(name));
  originals.log = define(prototype, 'log', logMethod());
}

export function bindLevelMethods(owner: Owner): void {
  // V8 takes an inherited method for a constant, so the prototype is read through an object that has nothing of its own.
  const inherited = Object.create(Object.getPrototypeOf(owner));
  for (const name in READERS) define(owner, name, boundMethod(name, owner, inherited));
  define(owner, 'log', logMethod(owner, inherited));
}

/** Throws for a method that was called without its logger. A child's are not bound, because a server makes one for each request. */
export function throwDetachedError(method: string, ...args: unknown[]): never {
  const cause = args.find(isError);
  throw new TypeError(
    `logfast: ${method}() was called without its logger; write (...args) => log.${method}(...args) or log.${method}.bind(log)`,
    cause && { cause },
  );
}
