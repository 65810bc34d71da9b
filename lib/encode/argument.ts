// How an argument that is no plain string or number is shown in a message.

import { isBuiltIn } from '../base/clock.js';
import { read, unreadable } from './error.js';
import { seen, toJson } from './json.js';
import { ANYWHERE, keysUnder } from './key.js';
import { isError, isRecord, tagOf } from './kinds.js';
import { unquote } from './parse.js';
import type { Rule } from './redact.js';
import type { ValueOptions } from './style.js';

/** Paths start at the argument itself. For an Error, those under `err` apply as well. */
function ruleFor(value: unknown, { redaction }: ValueOptions): Rule | undefined {
  try {
    return redaction && isError(value) ? redaction.alsoAs('err') : redaction;
  } catch {
    return redaction;
  }
}

/** The redacted JSON of an argument. */
export function jsonOf(value: unknown, values: ValueOptions): string | undefined {
  const rule = ruleFor(value, values);
  if (!rule?.censors) return toJson(value, values, keysUnder(rule).start());
  seen.censored++;
  return toJson(rule.replacement(value, ['err']), values, ANYWHERE);
}

/** The redacted JSON of an object that may hold a secret, which its own `toString` might give away. */
export function censoredJsonOf(value: unknown, values: ValueOptions): string | undefined {
  const { redaction } = values;
  if (redaction === undefined || typeof value !== 'object' || value === null) return undefined;
  const before = seen.censored + seen.cut;
  const json = jsonOf(value, values) ?? '';
  return seen.censored + seen.cut !== before || hasSecretProperty(value, redaction) ? json : undefined;
}

/** Getters, and properties that `toJSON` leaves out, are not in the JSON. */
function hasSecretProperty(value: object, rule: Rule): boolean {
  let owner: object | null = value;
  for (let depth = 0; owner !== null && depth < 8 && !ArrayBuffer.isView(owner); depth++) {
    if (Object.getOwnPropertyNames(owner).some((key) => rule.next(key)?.censors)) return true;
    owner = Object.getPrototypeOf(owner);
  }
  return false;
}

/** What `%s` shows: an object's own text if it has any, else its JSON. */
export function stringOf(value: unknown, values: ValueOptions): string {
  if (typeof value !== 'object' || value === null)
    return typeof value === 'function' ? '[Function]' : String(value);
  try {
    if (!hasOwnText(value)) return jsonOf(value, values) ?? 'undefined';
    if (tagOf(value) === 'Date') return (value as Date).toJSON() ?? 'Invalid Date';
    const censored = censoredJsonOf(value, values);
    return censored === undefined ? String(value) : unquote(censored);
  } catch (thrown) {
    return unreadable(thrown, values.redaction);
  }
}

function hasOwnText(value: object): boolean {
  if (Symbol.toPrimitive in value || Buffer.isBuffer(value)) return true;
  if (Array.isArray(value) || typeof value.toString !== 'function') return false;
  return (
    !isBuiltIn(value.toString) ||
    !(isRecord(value) || ['Map', 'Set', 'Request', 'Response'].includes(tagOf(value)))
  );
}

/** The message of an Error that was logged alone, unless redaction or a serializer may hide it. */
export function lentMessage(error: object, { redaction, serializers }: ValueOptions): string {
  const rule = redaction?.next('err');
  if (serializers?.has('err') || rule?.censors || rule?.next('message')?.censors) return '';
  const message = read(error, 'message', rule);
  return typeof message === 'string' ? message : '';
}
