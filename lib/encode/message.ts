import type { Bytes } from '../base/bytes.js';
import type { Entry } from './entry.js';
import { read, unreadable } from './error.js';
import type { ValueOptions } from './fields.js';
import { seen, toJson, unquote } from './json.js';
import { isError, isRecord, tagOf } from './kinds.js';
import { appendConstant } from './literal.js';
import { appendFixed, appendNumber } from './number.js';
import type { Rule } from './redact.js';
import { formatNumber, formatString, numify, type Spec } from './sprintf.js';
import { type Conversion, Fast, type Template, WIDEST } from './template.js';
import { appendText, type Escape } from './text.js';

/** Appends the message of a call: its format filled in, then any spare arguments. Never throws. */
export function appendMessage(out: Bytes, entry: Entry, escaping: Escape, values: ValueOptions): void {
  const { args, first, end, template } = entry;
  if (first === end) {
    if (entry.bare !== undefined) appendText(out, lentMessage(entry.bare, values), escaping);
    return;
  }
  const head = args[first];
  let spare = first + 1;
  if (template !== undefined) {
    appendFormatted(out, entry, template, escaping, values);
    spare += template.arity;
  } else if (typeof head === 'string') {
    appendConstant(out, head, escaping);
  } else {
    appendText(out, stringOf(out, head, values), escaping);
  }
  for (; spare < end && out.length <= out.limit; spare++) {
    out.byte(0x20);
    appendText(out, stringOf(out, args[spare], values), escaping);
  }
}

function appendFormatted(
  out: Bytes,
  entry: Entry,
  template: Template,
  escaping: Escape,
  values: ValueOptions,
): void {
  const { conversions } = template;
  const { args, end } = entry;
  const base = entry.first + 1;
  for (let i = 0; i < conversions.length; i++) {
    const conversion = conversions[i];
    const { fast, index } = conversion;
    conversion.before.append(out, escaping);
    const value = base + index < end ? args[base + index] : undefined;
    if (typeof value === 'string' && fast === Fast.String) {
      appendText(out, value, escaping);
    } else if (typeof value !== 'number' || !appendFastNumber(out, value, conversion)) {
      appendText(out, convert(out, conversion, args.slice(base, end), values), escaping);
    }
  }
  template.tail.append(out, escaping);
}

function appendFastNumber(out: Bytes, value: number, { fast, precision }: Conversion): boolean {
  if (fast === Fast.Fixed) return appendFixed(out, value, precision < 0 ? 6 : precision);
  if (fast !== Fast.String && !(fast === Fast.Integer && Number.isSafeInteger(value))) return false;
  appendNumber(out, value);
  return true;
}

/** Any conversion of any value. */
function convert(out: Bytes, conversion: Conversion, args: unknown[], values: ValueOptions): string {
  const { index, widthIndex, precisionIndex, verb } = conversion;
  if (Math.max(index, widthIndex, precisionIndex) >= args.length) return conversion.typed;
  const amount = (at: number): number => Math.trunc(Number(numberOf(args[at]) ?? 0)) || 0;
  const width = widthIndex < 0 ? conversion.width : amount(widthIndex);
  const spec: Spec = {
    verb,
    flags: width < 0 ? `${conversion.flags}-` : conversion.flags,
    width: Math.min(Math.abs(width), WIDEST),
    precision: precisionIndex < 0 ? conversion.precision : Math.min(amount(precisionIndex), WIDEST),
  };
  const value = args[index];
  if (verb === 'j' || verb === 'O' || (verb === 'o' && typeof value === 'object')) {
    return formatString(jsonOf(out, value, values) ?? 'undefined', spec);
  }
  if (verb === 's') return formatString(stringOf(out, value, values), spec);
  const number = numberOf(value);
  if (number !== undefined) return formatNumber(number, spec);
  return formatString(stringOf(out, value, values), {
    ...spec,
    flags: spec.flags.replaceAll('0', ''),
    precision: -1,
  });
}

/** Undefined for what is in no sense a number. Such a value is shown, not turned into 0. */
function numberOf(value: unknown): number | bigint | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  if (typeof value === 'string') return numify(value);
  try {
    return typeof value === 'boolean' || ['Date', 'Number'].includes(tagOf(value))
      ? Number(value)
      : undefined;
  } catch {
    return undefined;
  }
}

/** Paths start at the argument itself. For an Error, those under `err` apply as well. */
function ruleFor(value: unknown, { redaction }: ValueOptions): Rule | undefined {
  try {
    return redaction && isError(value) ? redaction.union(redaction.next('err')) : redaction;
  } catch {
    return redaction;
  }
}

/** The redacted JSON of an argument. The end of `out` is used as scratch space. */
export function jsonOf(out: Bytes, value: unknown, values: ValueOptions): string | undefined {
  const rule = ruleFor(value, values);
  if (!rule?.censors) return toJson(out, value, values.limits, rule);
  seen.censored++;
  return toJson(out, rule.replacement(value, ['err']), values.limits);
}

/** The redacted JSON of an object that may hold a secret, which its own `toString` might give away. */
export function censoredJsonOf(out: Bytes, value: unknown, values: ValueOptions): string | undefined {
  const { redaction } = values;
  if (redaction === undefined || typeof value !== 'object' || value === null) return undefined;
  const before = seen.censored + seen.cut;
  const json = jsonOf(out, value, values) ?? '';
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
function stringOf(out: Bytes, value: unknown, values: ValueOptions): string {
  if (typeof value !== 'object' || value === null)
    return typeof value === 'function' ? '[Function]' : String(value);
  try {
    if (!hasOwnText(value)) return jsonOf(out, value, values) ?? 'undefined';
    if (tagOf(value) === 'Date') return (value as Date).toJSON() ?? 'Invalid Date';
    const censored = censoredJsonOf(out, value, values);
    return censored === undefined ? String(value) : unquote(censored);
  } catch (thrown) {
    return unreadable(thrown, values.redaction);
  }
}

function hasOwnText(value: object): boolean {
  if (Symbol.toPrimitive in value || Buffer.isBuffer(value)) return true;
  if (Array.isArray(value) || typeof value.toString !== 'function') return false;
  const builtIn = Function.prototype.toString.call(value.toString).includes('[native code]');
  return !builtIn || !(isRecord(value) || ['Map', 'Set'].includes(tagOf(value)));
}

/** The message of an Error that was logged alone, unless redaction or a serializer may hide it. */
export function lentMessage(error: object, { redaction, serializers }: ValueOptions, key = 'err'): string {
  const rule = redaction?.next(key);
  if (serializers?.has(key) || rule?.censors || rule?.next('message')?.censors) return '';
  const message = read(error, 'message', rule);
  return typeof message === 'string' ? message : '';
}
