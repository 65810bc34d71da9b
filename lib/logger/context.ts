import { Bindings, copyFields, fieldsOf } from '../encode/bindings.js';
import type { Fields } from '../encode/kinds.js';
import { state } from './shared-state.js';

/**
 * Runs `fn` and returns its result. Every line that any logger writes under it, however
 * asynchronously, carries `fields`. Contexts nest.
 */
export function withContext<Result>(fields: object, fn: () => Result): Result {
  state.contexts ??= new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)<Bindings>();
  const own = copyFields(fieldsOf(checkFields(fields, 'withContext')));
  // Merged, not chained: a polling loop nests contexts without end.
  return state.contexts.run(new Bindings(undefined, { ...state.contexts.getStore()?.fields, ...own }), fn);
}

export function checkFields(fields: unknown, caller: string): Fields {
  if (typeof fields === 'object' && fields !== null) return fields as Fields;
  throw new TypeError(
    `logfast: ${caller}() needs an object of fields, not ${fields === null ? null : typeof fields}`,
  );
}
