import { Literal } from './literal.js';
import { Memo } from './memo.js';
import type { Spec } from './sprintf.js';

/** Which fast path a conversion may take. */
export const Fast = { None: 0, String: 1, Integer: 2, Fixed: 3, Hex: 4 } as const;

/** The most that a width or a precision can ask for. */
export const WIDEST = 1 << 20;

/** One `%…` of a format, with the text before it. Indexes count arguments from 0; -1 means none. */
export interface Conversion extends Spec {
  readonly before: Literal;
  readonly typed: string;
  readonly fast: number;
  /** The same, but `None` if it has a flag, a width or a precision. */
  readonly plain: number;
  /** The flags as the fast paths use them: the code of a positive number's sign or 0, and the way to pad. */
  readonly sign: number;
  readonly left: boolean;
  readonly zeros: boolean;
  readonly index: number;
  readonly widthIndex: number;
  readonly precisionIndex: number;
  /** Whether it may be percent-encoded text, as in `red%20shoes`. */
  readonly encoded: boolean;
}

/** A parsed printf format. */
export interface Template {
  readonly conversions: readonly Conversion[];
  readonly tail: Literal;
  /** How many arguments it can use. */
  readonly arity: number;
  /** If some of the conversions may be percent-encoded text, the template in which they are. */
  readonly unescaped: Template | undefined;
  /** Whether one of those stands in what looks like a URL. */
  readonly inUrl: boolean;
}

const CONVERSION =
  /%%|%(?:([1-9]\d*)\$)?([-+ 0#]*)(\*(?:[1-9]\d*\$)?|[1-9]\d*)?(?:\.(\*(?:[1-9]\d*\$)?|\d*))?(?:ll|[lhqLztV])?([scdiuxXobBeEfFgGjO])/g;

/** An encoded byte that is no control, or is a tab or a line break. */
const BYTE = /%(?:[2-9a-f][\da-f]|0[9ad])/iy;
/** In a URL, these are no printf that anybody writes: `%2F`, `%20s` with the rest of a word, or UTF-8 as in `%c3%a9`. */
const SURELY_BYTE = /%\d[A-F]|%[23]f[A-Za-z]|%\d\d[A-Za-z]{2}|%[c-f][\da-f]%[89ab][\da-f]/y;
const IN_URL = /(?<=(?:(?:^|[\s"'=(<:]|%s)\/|\?\w{1,64}=)\S{0,256})%/y;

/** A longer format than the cache takes has no more conversions parsed than this, or than it has arguments. */
const MOST = 4096;

function matchesAt(pattern: RegExp, text: string, index: number): boolean {
  pattern.lastIndex = index;
  return pattern.test(text);
}

const isInWord = (text: string, ...neighbours: number[]): boolean =>
  neighbours.some((at) => /\w/.test(text[at] ?? ''));

/** Text from between conversions, with `sign` for each percent sign. In pieces, or a long format would take gigabytes. */
export function withPercent(text: string, sign = '%'): string {
  if (!text.includes('%')) return text;
  return (text.match(/(?:%%|[\s\S]){1,4096}/g) ?? []).map((piece) => piece.split(/%%?/).join(sign)).join('');
}

function parse(format: string, most = MOST, decoding = false): Template {
  const conversions: Conversion[] = [];
  let next = 0;
  let arity = 0;
  let end = 0;
  let inUrl = false;
  const textUpTo = (index?: number): Literal => new Literal(withPercent(format.slice(end, index)));
  const claim = (position: string | undefined): number => {
    const index = position ? Number.parseInt(position, 10) - 1 : next++;
    arity = Math.max(arity, index + 1);
    return index;
  };
  const starred = (amount: string | undefined): number => (amount?.[0] === '*' ? claim(amount.slice(1)) : -1);
  const fixed = (amount: string): number => Math.min(Number(amount) || 0, WIDEST);

  for (const match of format.matchAll(CONVERSION)) {
    const [typed, position, flags, width, precision, verb] = match as (string | undefined)[] as string[];
    if (conversions.length === most) break;
    const { index } = match;
    const url = matchesAt(BYTE, format, index) && matchesAt(IN_URL, format, index);
    const encoded =
      url ||
      (matchesAt(BYTE, format, index) &&
        isInWord(format, index > end ? index - 1 : -1, index + typed.length));
    if (typed === '%%' || (encoded && decoding)) continue;
    if (url && matchesAt(SURELY_BYTE, format, index)) return parse(format, most, true);
    inUrl ||= url;
    conversions.push({
      before: textUpTo(index),
      typed,
      verb,
      flags,
      width: fixed(width),
      precision: precision === undefined ? -1 : fixed(precision),
      fast: typed.includes('*') || flags.includes('#') ? Fast.None : fastPath(verb, precision),
      plain: typed.length === 2 ? fastPath(verb, precision) : Fast.None,
      sign: flags.includes('+') ? 0x2b : flags.includes(' ') ? 0x20 : 0,
      left: flags.includes('-'),
      zeros: flags.includes('0'),
      widthIndex: starred(width),
      precisionIndex: starred(precision),
      index: claim(position),
      encoded,
    });
    end = index + typed.length;
  }
  const unescaped = conversions.some(({ encoded }) => encoded) ? parse(format, most, true) : undefined;
  return { conversions, tail: textUpTo(), arity, unescaped, inUrl };
}

function fastPath(verb: string, precision: string | undefined): number {
  if (verb === 'f' || verb === 's') return verb === 'f' ? Fast.Fixed : Fast.String;
  if (precision !== undefined) return Fast.None;
  return 'di'.includes(verb) ? Fast.Integer : 'xX'.includes(verb) ? Fast.Hex : Fast.None;
}

/** The arguments of a call. Those of its format begin at `first`. */
interface Call {
  readonly args: readonly unknown[];
  readonly first: number;
  readonly count: number;
}

const templates = new Memo((format) => parse(format));

/** The template of `format`. It may be undefined when the format has nothing to convert. */
export function templateOf(format: string, count: number): Template | undefined {
  return templates.find(format) ?? (format.includes('%') ? parse(format, Math.max(count, MOST)) : undefined);
}

/**
 * Chooses between the two readings of a format for `args`, of which the last may give `fields`. It is printf if
 * that has arguments enough. If not, it is encoded text in a URL, where it would take the fields, or where the
 * other conversions then have their arguments.
 */
export function meant(template: Template, { args, first, count: all }: Call, fields: boolean): Template {
  const count = all - first;
  if (template.arity <= count - Number(fields)) return template;
  const fits = ({ encoded, index, width }: Conversion): boolean =>
    !encoded || (width < 10 && typeof args[first + index] === 'number');
  if (template.arity === count && takesObject(template, count - 1) && template.conversions.every(fits))
    return template;
  const takes = fields && template.conversions.some(({ index, encoded }) => encoded && index === count - 1);
  const { unescaped = template } = template;
  const complete = unescaped.arity > 0 && unescaped.arity === count - Number(fields);
  return takes || complete || template.inUrl ? unescaped : template;
}

/**
 * Whether the format has a place for an object as argument `index`. The accidental conversions
 * in `'100% failed'` and `'100% sure'` have none, so an Error after them stays a field.
 */
export function takesObject(template: Template | undefined, index: number): boolean {
  if (template === undefined || index >= template.arity) return false;
  return template.conversions.some(
    ({ index: taken, verb, flags }) => taken === index && 'sjoO'.includes(verb) && !flags.includes(' '),
  );
}
