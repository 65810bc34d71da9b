import stdSerializers from 'pino-std-serializers';
import type { Entry } from '../encode/entry.js';
import { read, unreadable } from '../encode/error.js';
import { copyFields } from '../encode/fields.js';
import { type Fields, isError } from '../encode/kinds.js';
import type { Shape } from './shape.js';
import type { Logger } from './types.js';

/**
 * Sorts the arguments in `entry` by pino's rules. Afterwards `entry.fields` is the object to log,
 * and the message is `args[first]`, which is undefined if there is none.
 */
export function parseCall(entry: Entry, shape: Shape, level: number, logger: Logger<string>): void {
  const { args, count } = entry;
  const head = args[0];
  let fields: Fields | undefined;
  if (typeof head === 'object' && head !== null) fields = fieldsFor(head as Fields, shape);
  if (fields !== undefined || (head == null && count > 1)) entry.first = 1;
  entry.end = count;
  if (entry.first >= count) args[entry.first] = undefined;
  entry.count = entry.end = Math.max(count, entry.first + 1);

  const message = args[entry.first];
  if (message === undefined) {
    if (fields !== undefined) borrowMessage(entry, fields, shape);
  } else if (shape.msgPrefix !== undefined && message !== null && typeof message !== 'object') {
    args[entry.first] = shape.msgPrefix + String(message);
  }
  if (shape.mixin !== undefined) fields = mixIn(fields ?? {}, shape, level, logger);
  entry.fields =
    shape.formatLog === undefined ? fields : ((shape.formatLog(fields ?? {}) ?? undefined) as Fields);
}

function fieldsFor(object: Fields, { errorKey, values }: Shape): Fields {
  try {
    if (object.constructor === Object) return object;
    if (isError(object)) return { [errorKey]: object };
    if (object.method && object.headers && object.socket)
      return stdSerializers.mapHttpRequest(object as never);
    return typeof object.setHeader === 'function' ? stdSerializers.mapHttpResponse(object as never) : object;
  } catch (thrown) {
    return { '...': unreadable(thrown, values.redaction) };
  }
}

/** An Error lends its message to a call that has none, unless that message is redacted. */
function borrowMessage(entry: Entry, fields: Fields, { errorKey, messageKey, values }: Shape): void {
  const error = read(fields, errorKey);
  if (!error || read(fields, messageKey) !== undefined) return;
  const rule = values.redaction?.next(errorKey);
  if (rule?.censors || rule?.next('message')?.censors) return;
  entry.args[entry.first] = read(error, 'message', rule);
  entry.end = entry.first + 1;
}

function mixIn(fields: Fields, shape: Shape, level: number, logger: Logger<string>): Fields {
  const mixed = shape.mixin?.(fields, level, logger) ?? {};
  const merged = shape.options.mixinMergeStrategy?.(fields, mixed) ?? {
    ...copyFields(mixed as Fields),
    ...copyFields(fields),
  };
  return merged as Fields;
}
