// All that the core takes from Node. index.web.ts is its twin for edge runtimes and browsers, with the same exports.

import { readFileSync, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { loadedUnderFakeTimers } from './timers.js';

export { atEndOfTurn, hostMayStop } from './host.js';
export {
  descriptorNamed,
  isEcho,
  isReplaced,
  isStandard,
  reopenPipe,
  STREAM_NAMES,
  type StandardFd,
  standardStream,
  writeError,
  writeReplaced,
} from './streams.js';
export {
  clearTimeout,
  isBuiltIn,
  setBackgroundTimeout,
  setImmediate,
  sleep,
  type Timer,
  waitAtMost,
} from './timers.js';

/** The monotonic clock, in nanoseconds. */
export const nanoseconds = loadedUnderFakeTimers
  ? (): bigint => process.hrtime.bigint()
  : process.hrtime.bigint;

/** True if the monotonic clock is fine and steady enough to tell when `Date.now()` can have changed. */
export const isClockSteady = !loadedUnderFakeTimers;

/** Zeroed memory for `writeUtf8` and `readUtf8`. */
export const allocate = (size: number): Uint8Array => Buffer.alloc(size);

/** What `Buffer.write` calls after sorting out its arguments, which takes as long as a short copy. */
const utf8Write: (text: string, at: number, most: number) => number = Buffer.prototype.utf8Write;

/** Writes `text` at `at`, where there must be room for three bytes a character. Returns the number of bytes. */
export function writeUtf8(bytes: Uint8Array, text: string, at: number): number {
  return utf8Write.call(bytes, text, at, text.length * 3);
}

let encoder: InstanceType<typeof TextEncoder> | undefined;

/**
 * Like `writeUtf8` at position 0, and a third faster for text that has just been joined from pieces. From Node 22 on it
 * is slower for other text. It avoids the global `TextEncoder`, which some test environments lack.
 */
export function writeJoined(bytes: Uint8Array, text: string): number {
  encoder ??= new (process.getBuiltinModule('node:util').TextEncoder)();
  return encoder.encodeInto(text, bytes).written;
}

export function readUtf8(bytes: Uint8Array, start: number, end: number): string {
  return (bytes as Buffer).toString('utf8', start, end);
}

export const toUtf8 = (text: string): Uint8Array => Buffer.from(text);
export const byteLength = (text: string): number => Buffer.byteLength(text);
export const isBuffer = (value: unknown): value is Uint8Array => Buffer.isBuffer(value);

/** A value that follows a call through all the asynchronous work that the call starts. */
export interface AsyncContext<Value> {
  getStore(): Value | undefined;
  run<Result>(value: Value, work: () => Result): Result;
}

export function createAsyncContext<Value>(): AsyncContext<Value> {
  return new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)<Value>();
}

/** What to call as a program ends. */
export interface ExitHooks {
  /** The event loop has run dry, but may yet be given more work. */
  idle(): void;
  /** An error has not been caught, and it is not yet known whether it ends the process. */
  crashing(): void;
  /** The event loop will not turn again. */
  exiting(): void;
}

export function addExitHooks({ idle, crashing, exiting }: ExitHooks): void {
  // A listener that is added from within an exit handler is never called.
  if ((process as { _exiting?: boolean })._exiting === true) exiting();
  process.prependListener('beforeExit', idle);
  // The listener goes first, since an exit handler that exits again or throws stops those after it.
  process.prependListener('exit', exiting);
  onDenoEvent('unload', exiting);
  for (const event of ['error', 'unhandledrejection']) onDenoEvent(event, crashing);
}

/** Deno has no `exit` event for `Deno.exit()` or a crash, but it has events of its own. */
export function onDenoEvent(event: string, listener: () => void): void {
  if ('Deno' in globalThis) (globalThis as unknown as EventTarget).addEventListener(event, listener);
}

export const environment = (name: string): string | undefined => process.env[name];
export const uptimeMs = (): number => process.uptime() * 1000;
export const isTerminal = (fd: number): boolean => process.getBuiltinModule('node:tty').isatty(fd);

/** node:os is loaded on first use, since most loggers can do without the time that it takes. */
export const hostName = (): string => process.getBuiltinModule('node:os').hostname();

/** The name of the account, or its id in a container that has no name for it. */
export function userName(): string {
  try {
    return process.getBuiltinModule('node:os').userInfo().username;
  } catch {
    return String(process.getuid?.() ?? '');
  }
}

/** Loads a package from the entry script's folder, for an ES module bundle that has no `require` of its own. */
export function requireFromMain(name: string): unknown {
  return process.getBuiltinModule('node:module').createRequire(process.argv[1])(name);
}

export const platform: string = process.platform;
export const isWindows = platform === 'win32';
export const processId: number | undefined = process.pid;
export const scriptName = basename(process.argv[1] ?? 'node');
export const nextTick = (task: () => void): void => process.nextTick(task);

export const workingFolder = (): string => process.cwd();
export const resolvePath = (...paths: string[]): string => resolve(...paths);
export const readFile = (path: string): Uint8Array => readFileSync(path);

export function isSocket(path: string): boolean {
  try {
    return statSync(path).isSocket();
  } catch {
    return false;
  }
}

export const weakRef = <Target extends object>(target: Target): { deref(): Target | undefined } =>
  new WeakRef(target);

/** Has something cleaned up after an object is garbage-collected, as a `FinalizationRegistry` does. */
export interface Finalizer<Held> {
  register(target: object, held: Held, token?: object): void;
  unregister(token: object): boolean;
}

export const createFinalizer = <Held>(cleanUp: (held: Held) => void): Finalizer<Held> =>
  new FinalizationRegistry(cleanUp);
