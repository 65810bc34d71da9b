import type { Bytes } from '../base/bytes.js';
import type { Entry } from '../encode/entry.js';
import { unreadable } from '../encode/error.js';
import type { ValueOptions } from '../encode/fields.js';
import { appendConstant, Literal } from '../encode/literal.js';
import { Memo } from '../encode/memo.js';
import { censoredJsonOf, jsonOf } from '../encode/message.js';
import { appendNumber } from '../encode/number.js';
import { appendText, type Escape } from '../encode/text.js';

/** A format cut at its conversions: there is one more text than there are verbs. */
interface Format {
  readonly texts: readonly Literal[];
  readonly verbs: readonly string[];
}

/** As in pino, an unknown conversion stays as typed and still uses up an argument. */
function parse(format: string): Format {
  const texts = [''];
  const verbs: string[] = [];
  for (const [piece, verb] of format.matchAll(/%([^%])|%%|%|[^%]+/g)) {
    if (verb) verbs.push(verb);
    if (verb) texts.push('');
    else texts[texts.length - 1] += piece === '%%' ? '%' : piece;
  }
  return { texts: texts.map((text) => new Literal(text)), verbs };
}

const formats = new Memo(parse);

/** Appends a message, `entry.args[entry.first]`, filled in by pino's rules. */
export function appendFormatted(out: Bytes, entry: Entry, escaping: Escape, values: ValueOptions): void {
  const { args, first, end } = entry;
  const format = args[first] as string;
  if (end === first + 1) {
    appendConstant(out, format, escaping);
    return;
  }
  const { texts, verbs } = formats.find(format) ?? parse(format);
  for (let i = 0; i < verbs.length; i++) {
    const verb = verbs[i];
    const given = first + 1 + i < end;
    const value = given ? args[first + 1 + i] : undefined;
    texts[i].append(out, escaping);
    if (typeof value === 'string' && verb === 's') appendText(out, value, escaping);
    else if (typeof value === 'number' && (verb === 'd' || verb === 's')) appendNumber(out, value);
    else appendText(out, (given ? convert(out, verb, value, values) : undefined) ?? `%${verb}`, escaping);
  }
  texts[verbs.length].append(out, escaping);
}

/** Undefined leaves the conversion as typed. */
function convert(out: Bytes, verb: string, value: unknown, values: ValueOptions): string | undefined {
  try {
    if (verb === 's') return censoredJsonOf(out, value, values) ?? String(value);
    if ('dfi'.includes(verb) && value !== null && value !== undefined) {
      return String(verb === 'i' ? Math.floor(Number(value)) : Number(value));
    }
    if (!'joO'.includes(verb)) return undefined;
    if (typeof value === 'string') return `'${value}'`;
    return typeof value === 'function' ? value.name || '<anonymous>' : jsonOf(out, value, values);
  } catch (thrown) {
    return unreadable(thrown, values.redaction);
  }
}
