// How a `Logger` reads its arguments.

import { threw } from '../base/errors.js';
import { copyFields, fieldsOf } from '../encode/bindings.js';
import { type Entry, SORTED } from '../encode/entry.js';
import { type Fields, isClass, isError, isRecord, isWired } from '../encode/kinds.js';
import { meant, takesObject, templateOf } from '../encode/template.js';
import type { Scope } from './scope.js';
import { state } from './shared-state.js';

/** Logs a call that has passed the gate. */
export function logCall(scope: Scope, entry: Entry): void {
  if (entry.count !== SORTED) readCall(entry, scope.view.closed === undefined);
  entry.context = state.contexts?.getStore();
  scope.write(entry);
}

/** Sorts the arguments into fields, a format and its values. Lazy ones are called if the line is `wanted`. Never throws. */
export function readCall(entry: Entry, wanted: boolean): void {
  const { args } = entry;
  for (let i = 0; i < entry.count; i++) if (typeof args[i] === 'function' && wanted) i = resolve(entry, i);
  const { count } = entry;
  const head = args[0];
  const first = typeof head === 'object' && addFields(entry, head) ? 2 : 1;
  const message = count < first ? '' : args[first - 1];
  entry.message = message;
  entry.first = first;
  entry.end = count;
  if (count === 1 && first === 2 && entry.fields !== head && isError(head)) entry.bare = head;
  if (count <= first) return;
  const last = args[count - 1];
  if (typeof message === 'string') entry.template = templateOf(message, count - first);
  if (entry.template?.unescaped !== undefined)
    entry.template = meant(entry.template, entry, givesFields(last));
  if (typeof last === 'object' && !takesObject(entry.template, count - first - 1) && addFields(entry, last))
    entry.end--;
}

/** Calls the lazy argument `index`. An array that it returns takes its place item by item. Gives the index of the last. */
function resolve(entry: Entry, index: number): number {
  const { args } = entry;
  try {
    const code = args[index] as () => unknown;
    const result: unknown = isClass(code) ? `[class ${code.name || '(anonymous)'}]` : code();
    args[index] = result instanceof Promise ? unawaited(result) : result;
    if (!Array.isArray(result)) return index;
    const items = [...result];
    const following = args.slice(index + 1, entry.count);
    args.fill(undefined, index);
    entry.count = index;
    for (const item of items.concat(following)) args[entry.count++] = item;
    return index + items.length - 1;
  } catch (thrown) {
    args[index] = threw(thrown);
    return index;
  }
}

/** A line cannot wait for a lazy argument, and the argument's rejection must not end the process. */
function unawaited(promise: Promise<unknown>): string {
  promise.catch(() => {});
  return '[Promise]';
}

const isFields = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && (isRecord(value) || isWired(value));

function givesFields(value: unknown): boolean {
  try {
    return isError(value) || isFields(value);
  } catch {
    return false;
  }
}

/** Returns false for a value that is no fields, or is a second Error. It stays in the message. */
function addFields(entry: Entry, value: unknown): boolean {
  try {
    const { fields } = entry;
    const error = isError(value);
    if (error ? fields !== undefined && 'err' in fields : !isFields(value)) return false;
    const added = error ? { err: value } : fieldsOf(value as Fields);
    entry.fields = fields === undefined ? added : { ...copyFields(fields), ...copyFields(added) };
    return true;
  } catch {
    return false;
  }
}
