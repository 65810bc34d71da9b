// The twin of index.ts for edge runtimes and browsers. It uses only the web's standard globals, and its exports have
// the types and the meanings that they have there.

import type * as Node from './index.js';

/** The globals that only some hosts have. */
const host = globalThis as {
  AsyncLocalStorage?: new () => never;
  process?: Partial<Pick<NodeJS.Process, 'env' | 'getBuiltinModule'>>;
  document?: object;
  addEventListener?(event: string, listener: () => void): void;
};

/** Throws for a feature that these hosts cannot have. */
export function needsNode(): never {
  throw new Error('it needs Node; in an edge runtime or a browser, lines go to the console or to a sink');
}

// Clocks and timers. Browsers coarsen `performance.now()`, and workerd stops it while code runs.

export const isClockSteady = false;
export const nanoseconds: typeof Node.nanoseconds = () => BigInt(Math.round(performance.now() * 1e6));
export const uptimeMs: typeof Node.uptimeMs = () => performance.now();
export const isBuiltIn: typeof Node.isBuiltIn = (code) =>
  Function.prototype.toString.call(code).includes('[native code]');

export const hostMayStop: typeof Node.hostMayStop = () => true;
export const nextTick: typeof Node.nextTick = (task) => void Promise.resolve().then(task);
export const atEndOfTurn: typeof Node.atEndOfTurn = nextTick;
export const setImmediate: typeof Node.setImmediate = nextTick;
export const setBackgroundTimeout: typeof Node.setBackgroundTimeout = (ms, task) => {
  try {
    return setTimeout(task, ms);
  } catch {
    // workerd has no timers outside a request. The next line or flush then does the work.
    return undefined as never;
  }
};
export const clearTimeout: typeof Node.clearTimeout = (timer) => {
  if (timer !== undefined) globalThis.clearTimeout(timer);
};
/** No destination here is ever slow, so nothing has to block. */
export const sleep: typeof Node.sleep = () => {};

export const waitAtMost: typeof Node.waitAtMost = (ms, work) =>
  new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    const done = (): void => resolve(clearTimeout(timer));
    work.then(done, done);
  });

export const addExitHooks: typeof Node.addExitHooks = ({ crashing }) => {
  // A page that is hidden may yet come back, so it is treated like a crash that may not be the end.
  if (host.document !== undefined) host.addEventListener?.('pagehide', crashing);
};

// Bytes.

/** Jest's jsdom environment asks for this build when it runs ES modules, and hides the two classes. */
const codecs = (
  typeof TextEncoder === 'function' ? globalThis : host.process?.getBuiltinModule?.('node:util')
) as typeof globalThis;
const encoder = new codecs.TextEncoder();
const decoder = new codecs.TextDecoder('utf-8', { ignoreBOM: true });

export const allocate: typeof Node.allocate = (size) => new Uint8Array(size);
export const writeUtf8: typeof Node.writeUtf8 = (bytes, text, at) =>
  encoder.encodeInto(text, bytes.subarray(at)).written;
export const writeJoined: typeof Node.writeJoined = (bytes, text) => encoder.encodeInto(text, bytes).written;
export const readUtf8: typeof Node.readUtf8 = (bytes, start, end) =>
  decoder.decode(bytes.subarray(start, end));
export const toUtf8: typeof Node.toUtf8 = (text) => encoder.encode(text);
export const byteLength: typeof Node.byteLength = (text) => encoder.encode(text).length;
export const isBuffer = (value: unknown): value is Uint8Array =>
  ArrayBuffer.isView(value) && 'readUInt8' in value;

// Contexts and memory.

export function createAsyncContext<Value>(): Node.AsyncContext<Value> {
  const Storage =
    host.AsyncLocalStorage ?? host.process?.getBuiltinModule?.('node:async_hooks')?.AsyncLocalStorage;
  if (Storage !== undefined) return new Storage();
  // Without AsyncLocalStorage, a context covers only the synchronous call.
  let current: Value | undefined;
  return {
    getStore: () => current,
    run(value, work) {
      const outer = current;
      current = value;
      try {
        return work();
      } finally {
        current = outer;
      }
    },
  };
}

/** Older releases of workerd have no weak references. A logger then keeps those children alive that have outputs of their own. */
export const weakRef: typeof Node.weakRef = (target) =>
  typeof WeakRef === 'function' ? new WeakRef(target) : { deref: () => target };

export const createFinalizer: typeof Node.createFinalizer = (cleanUp) =>
  typeof FinalizationRegistry === 'function'
    ? new FinalizationRegistry(cleanUp)
    : { register(): void {}, unregister: () => false };

// The process, of which there is none.

export const platform = 'web';
export const isWindows = false;
export const processId: typeof Node.processId = undefined;
export const scriptName = 'web';
export const hostName: typeof Node.hostName = () => '';
export const userName: typeof Node.userName = () => '';
export const environment: typeof Node.environment = (name) => host.process?.env?.[name];
export const workingFolder: typeof Node.workingFolder = () => '';
export const resolvePath: typeof Node.resolvePath = (...paths) => paths[paths.length - 1];
export const readFile: typeof Node.readFile = needsNode;
export const isSocket: typeof Node.isSocket = () => false;

// Standard output and error, which are both the console.

export const isStandard = (fd: unknown): fd is Node.StandardFd => fd === 1 || fd === 2;
export const standardStream: typeof Node.standardStream = () => undefined;
export const isTerminal: typeof Node.isTerminal = () => false;
export const isReplaced: typeof Node.isReplaced = () => false;
export const isEcho: typeof Node.isEcho = () => false;
export const writeError: typeof Node.writeError = (text) => console.error(text.trimEnd());
