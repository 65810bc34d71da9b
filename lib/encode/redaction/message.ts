// A message often repeats that of its line's Error, as in `log.error(error, error.message)`. It then holds the same secrets.

import { WARN } from '../../base/levels.js';
import { type Fields, isError } from '../kinds.js';
import { StringCache } from '../string-cache.js';
import { hasSign } from './text.js';

/** The fields of a child logger or a context. */
interface Bound {
  readonly fields: Fields;
  readonly parent: Bound | undefined;
}

/** What this file needs of an `Entry`. */
export interface Call {
  readonly rank: number;
  readonly message: unknown;
  readonly args: readonly unknown[];
  readonly first: number;
  readonly end: number;
  readonly fields: Fields | undefined;
  readonly bindings: Bound | undefined;
  readonly context: Bound | undefined;
}

/** How many causes of an Error are compared with a message. */
const MAX_CAUSES = 8;

/** Whether each of the program's constant messages has a sign of a secret. */
const signs = new StringCache(hasSign);

/** A quick test that rules out nearly all calls. Below WARN, only one with the field `err` is looked at. Never throws. */
export function mayRepeatError({ rank, message, args, first, end, fields }: Call): boolean {
  try {
    if (rank > WARN && fields?.err === undefined) return false;
  } catch {
    return false;
  }
  for (let i = first; i < end; i++) if (hasSign(args[i])) return true;
  return typeof message === 'string' && (signs.find(message) ?? hasSign(message));
}

/** Whether `text` contains the message of an Error among the fields of its line, or that of a cause. Never throws. */
export function repeatsError(text: string, { fields, bindings, context }: Call): boolean {
  const layers = [fields ?? {}];
  for (const bound of [bindings, context])
    for (let each = bound; each; each = each.parent) layers.push(each.fields);
  try {
    return layers.flatMap(Object.entries).some(([key, value]) => {
      let error = key === 'err' || key === 'error' || isError(value) ? value : undefined;
      for (let i = 0; i < MAX_CAUSES && error; i++, error = error.cause) {
        const message = error.message ?? error;
        if (hasSign(message) && text.includes(message)) return true;
      }
      return false;
    });
  } catch {
    return false;
  }
}
