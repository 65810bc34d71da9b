// The code for a pino logger that wraps a logfast `Logger`. The wrapped `Logger` decides the layout of each line and
// where it goes.

import { lazily } from '../base/lazy.js';
import { censoredJsonOf } from '../encode/argument.js';
import { copyFields } from '../encode/bindings.js';
import type { Entry, Origin } from '../encode/entry.js';
import { unreadable } from '../encode/error.js';
import { type Fields, hasOwn } from '../encode/kinds.js';
import { readBack } from '../encode/read-back.js';
import type { ValueOptions } from '../encode/value-options.js';
import type { Scope } from '../logger/scope.js';
import { stdSerializers } from './serializers.js';
import type { PinoSettings } from './settings.js';

/** `pino()` calls this when it wraps a `Logger`, so that no log call has to read a file. */
export const loadConsoleFormat = lazily((): typeof import('../logger/console-format.js') =>
  require('../logger/console-format.js'),
);

/** Passes a call to the wrapped `Logger`, after its arguments have been read by pino's rules. */
export function forward(entry: Entry, scope: Scope, settings: PinoSettings): void {
  const { values, nestedKey } = settings;
  const prepared = entry.fields && serializeAndRedact(entry.fields, scope, settings);
  const fields = prepared && nestedKey ? { [nestedKey]: prepared } : (prepared ?? {});
  const given =
    entry.message === undefined ? [] : [entry.message, ...entry.args.slice(entry.first, entry.end)];
  const censored = values.redaction ? censorAll(given, values) : given;
  try {
    scope.log(entry.rank, entry.origin as Origin, fields, ...loadConsoleFormat().fromConsoleFormat(censored));
  } catch {
    // The output has reported its failure and counted the line. A pino call does not throw for it.
  }
  entry.release();
}

/**
 * Redacts the arguments of a message. Each is searched in the form in which the `Logger` would write it, because that
 * form shows more of an HTTP message than pino's does.
 */
function censorAll(args: readonly unknown[], values: ValueOptions): unknown[] {
  const asLogger = { ...values, asPino: false };
  return args.map((arg) => readBack<unknown>(censoredJsonOf(arg, asLogger) || 'null') ?? arg);
}

/** Applies the pino logger's own serializers and redaction. The wrapped `Logger` applies its own afterwards. */
export function serializeAndRedact(
  fields: Fields,
  scope: Scope,
  { values, options, encoder }: PinoSettings,
): Fields {
  if (values.redaction) return readBack((at) => encoder.putFields(at, undefined, undefined, fields));
  const copy = copyFields(fields);
  const serializers = options.serializers ?? {};
  for (const key in copy) {
    // The standard `err` serializer is skipped, so that a text line still gets an Error and prints its stack trace as
    // one.
    if (!hasOwn(serializers, key) || serializers[key] === stdSerializers.err || copy[key] === undefined)
      continue;
    try {
      copy[key] = serializers[key](copy[key]);
    } catch (thrown) {
      copy[key] = unreadable(thrown, scope.view.settings.redact);
    }
  }
  return copy;
}

export function flushWrapped(scope: Scope, callback?: (error?: Error) => void): void {
  let failure: Error | undefined;
  try {
    scope.view.target.flush();
  } catch (error) {
    failure = error as Error;
  }
  callback?.(failure);
}
