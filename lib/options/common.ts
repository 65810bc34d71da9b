// The checks of the options that most loggers have. The general ones are in checks.ts, and the rest in rare.ts.

import { resolve } from 'node:path';
import { standardStream } from '../base/standard.js';
import type { Policy } from '../delivery/policy.js';
import type { Writable } from '../destinations/stream.js';
import { isRecord } from '../encode/kinds.js';
import type { RedactOptions, Rule } from '../encode/redact.js';
import { lazy } from '../lazy.js';
import { blame, type Check, flag, line, list, oneOf, refuse, shape, text } from './checks.js';

/** Header values cannot be allowed to end the header. */
export const headerText: Check<string> = (value, path) =>
  typeof value === 'string' ? value.replace(/[\0-\x1f\x7f-\x9f]/g, '_') : refuse(path, value, 'a string');

export const fh: Check<number | Writable> = (value, path) => {
  if (typeof value !== 'object' || value === null) {
    const named = ['stdout', 'stderr'].indexOf(String(value).toLowerCase());
    if (named >= 0) return named + 1;
    if (/^\d{1,9}$/.test(String(value))) return Number(value);
  } else if (value === standardStream(1) || value === standardStream(2)) {
    return value === standardStream(1) ? 1 : 2;
  } else if ('write' in value && typeof value.write === 'function') {
    return value as Writable;
  }
  return refuse(path, value, "a file descriptor, 'stdout', 'stderr', a FileHandle or an object with write()");
};

/** Resolved now, so that a later `chdir` changes nothing. A `%` in the working folder is no conversion. */
export const file: Check<string> = (value, path) =>
  resolve(process.cwd().replaceAll('%', '%%'), line(value, path));

export const permissions: Check<number> = (value, path) => {
  const bits =
    typeof value === 'string' && /^(0o?)?[0-7]{3}$/.test(value) ? Number.parseInt(value.slice(-3), 8) : value;
  const good = typeof bits === 'number' && Number.isInteger(bits) && bits >= 0 && bits <= 0o777;
  return good ? bits : refuse(path, value, "octal, such as 0o640 or '0640'");
};

/** Empty text, as from a variable that is not set, would drop every line. */
export const unlessEmpty =
  <T>(check: Check<T>): Check<T | undefined> =>
  (value, path) =>
    value === '' ? undefined : check(value, path);

const censor: Check<RedactOptions['censor']> = (value) => value as RedactOptions['censor'];

export const redact: Check<Rule | undefined> = (value, path) => {
  const options = isRecord(value)
    ? shape({ paths: list(text), keys: list(line), censor, remove: flag })(value, path)
    : { paths: list(text)(value, path) };
  return blame(path, () => lazy.redact().Rule.compile(options));
};

export const onError: Check<Policy['onError']> = (value, path) =>
  typeof value === 'function' ? (value as Policy['onError']) : oneOf('throw', 'warn')(value, path);
