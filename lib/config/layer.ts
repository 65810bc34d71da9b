import type { Scope } from '../logger/scope.js';
import { merge, type OutputSettings, type Settings } from '../options/settings.js';

type Table = ReadonlyMap<string, unknown>;

const tableOf = (value: unknown): Table =>
  value instanceof Map ? value : new Map(Object.entries(value ?? {}));

/** The entries that take `now` back to `before`, for what `after` changed and nobody has changed since. */
function reversal(before: Table, after: Table, now: Table): [string, unknown][] {
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((key): [string, unknown][] => {
    const [was, became, is] = [before.get(key), after.get(key), now.get(key)];
    if (was === became) return [];
    const within = (): [string, unknown][] => reversal(tableOf(was), tableOf(became), tableOf(is));
    if (typeof became === 'object' && (key === 'outputs' || key === 'levels')) {
      return [
        [
          key,
          new Map(key === 'levels' ? within() : outputReversal(tableOf(was), tableOf(became), tableOf(is))),
        ],
      ];
    }
    return is === became ? [[key, was ?? null]] : [];
  });
}

/** An output that the file added goes whole. One that it only changed gets its options back. */
function outputReversal(before: Table, after: Table, now: Table): [string, unknown][] {
  return [...after].flatMap(([name, became]): [string, unknown][] => {
    const was = before.get(name);
    if (was === became) return [];
    if (!was || !became) return [[name, was ?? null]];
    return now.get(name)
      ? [[name, Object.fromEntries(reversal(tableOf(was), tableOf(became), tableOf(now.get(name))))]]
      : [];
  });
}

/** What one file has done to one logger. Applying it again first takes back the last time. */
export class Layer {
  #before: Settings = {};
  #after: Settings = {};

  constructor(readonly scope: Scope) {}

  apply(patch: Settings): void {
    const now = this.scope.own.settings;
    const undo: Settings = Object.fromEntries(
      reversal(tableOf(this.#before), tableOf(this.#after), tableOf(now)),
    );
    const before = merge(now, undo);
    this.scope.configure(undo, this.#additions(now, patch), patch);
    this.#before = before;
    this.#after = merge(before, patch);
  }

  /** What code has since set on outputs that the file added and still has. */
  #additions(now: Settings, patch: Settings): Settings {
    const outputs = [...(patch.outputs ?? [])].flatMap(([name, wanted]): [string, OutputSettings][] => {
      if (!wanted) return [];
      const applied = tableOf(this.#after.outputs?.get(name));
      const added = this.#after.outputs?.has(name) ? [...tableOf(now.outputs?.get(name))] : [];
      return [[name, Object.fromEntries(added.filter(([key, value]) => applied.get(key) !== value))]];
    });
    return outputs.length > 0 ? { outputs: new Map(outputs) } : {};
  }
}
