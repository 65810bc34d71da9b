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
}

/** A parsed printf format. */
export interface Template {
  readonly conversions: readonly Conversion[];
  readonly tail: Literal;
  /** How many arguments it can use. */
  readonly arity: number;
}

const CONVERSION =
  /%%|%(?:([1-9]\d*)\$)?([-+ 0#]*)(\*(?:[1-9]\d*\$)?|[1-9]\d*)?(?:\.(\*(?:[1-9]\d*\$)?|\d*))?(?:ll|[lhqLztV])?([scdiuxXobBeEfFgGjO])/g;

function parse(format: string): Template {
  const conversions: Conversion[] = [];
  let next = 0;
  let arity = 0;
  let text = '';
  let end = 0;
  const claim = (position: string | undefined): number => {
    const index = position ? Number.parseInt(position, 10) - 1 : next++;
    arity = Math.max(arity, index + 1);
    return index;
  };
  const starred = (amount: string | undefined): number => (amount?.[0] === '*' ? claim(amount.slice(1)) : -1);
  const fixed = (amount: string): number => Math.min(Number(amount) || 0, WIDEST);

  for (const match of format.matchAll(CONVERSION)) {
    const [typed, position, flags, width, precision, verb] = match as (string | undefined)[] as string[];
    text += format.slice(end, match.index);
    end = match.index + typed.length;
    if (typed === '%%') {
      text += '%';
      continue;
    }
    conversions.push({
      before: new Literal(text),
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
    });
    text = '';
  }
  return { conversions, tail: new Literal(text + format.slice(end)), arity };
}

function fastPath(verb: string, precision: string | undefined): number {
  if (verb === 'f' || verb === 's') return verb === 'f' ? Fast.Fixed : Fast.String;
  if (precision !== undefined) return Fast.None;
  return 'di'.includes(verb) ? Fast.Integer : 'xX'.includes(verb) ? Fast.Hex : Fast.None;
}

const templates = new Memo(parse);

/** The template of `format`. It may be undefined when the format has nothing to convert. */
export function templateOf(format: string): Template | undefined {
  return templates.find(format) ?? (format.includes('%') ? parse(format) : undefined);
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
