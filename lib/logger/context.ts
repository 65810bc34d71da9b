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
  return state.contexts.run(nested(state.contexts.getStore(), own), fn);
}

/** So many fields are not copied again for each new one. */
const CROWDED = 128;

/** Merged as a rule, and not chained: a polling loop nests contexts without end. */
function nested(outer: Bindings | undefined, own: Fields): Bindings {
  const isNew = (key: string): boolean => own[key] !== undefined && outer?.get(key) === undefined;
  return outer && Object.keys(outer.fields).length >= CROWDED && Object.keys(own).some(isNew)
    ? new Bindings(outer, own)
    : new Bindings(outer?.parent, { ...outer?.fields, ...own });
}

export function checkFields(fields: unknown, caller: string): Fields {
  if (typeof fields === 'object' && fields !== null) return fields as Fields;
  throw new TypeError(
    `logfast: ${caller}() needs an object of fields, not ${fields === null ? null : typeof fields}`,
  );
}
