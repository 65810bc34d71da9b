import type { AsyncLocalStorage } from 'node:async_hooks';
import type { Bindings } from '../encode/bindings.js';
import type { Logger } from './logger.js';

/** What exists once in a thread. Other versions of the package read this too: only add to it. */
interface SharedState {
  global: Logger | undefined;
  readonly named: Map<string, Logger>;
  /** Not `context`: the first release keeps its own there, encoded in a way that only it can read. */
  contexts?: AsyncLocalStorage<Bindings>;
}

const holder = globalThis as { [key: symbol]: SharedState | undefined };
const KEY = Symbol.for('logfast.state');

holder[KEY] ??= { global: undefined, named: new Map(), contexts: undefined };

export const state: SharedState = holder[KEY];
