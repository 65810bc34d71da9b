// The general checks from which the options are built, and the error that they throw.

import { causeOf, noticeOnce } from '../base/errors.js';
import { lazily } from '../base/lazy.js';
import { findRank, LEVELS, type Level, type LevelText } from '../base/levels.js';
import { isRecord } from '../encode/kinds.js';

/**
 * Turns what the user gave for the option at `path` into the value that the library uses, or throws.
 * Checks take text for numbers, flags and lists, because config files and the environment have only text.
 */
export type Check<T, Input = T> = ((value: unknown, path: string) => T) & {
  /** This member does not exist. It only carries the type in which a program gives the option. */
  readonly input?: Input;
};

/** On or off. Log::Fast's 1 and 0 work too. */
export type Flag = boolean | 0 | 1;

const loadSuggest = lazily((): typeof import('./suggest.js') => require('./suggest.js'));

/** A bad option. `option` is its dotted path. */
export class OptionError extends TypeError {
  constructor(
    readonly option: string,
    problem: string,
    options?: { cause: unknown },
  ) {
    super(`logfast: ${option ? `option ${option}` : 'the options'} ${problem}`, options);
  }
}

/** Options whose values may be credentials. */
const SECRET = /(^|\.)(auth|tls|headers)(\.|$)/;

/** The most characters of a value that an error shows, and of an unknown key that a suggestion is based on. */
export const MAX_SHOWN_LENGTH = 80;

function show(value: unknown, path: string): string {
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'object' && value !== null) return 'an object';
  if (typeof value === 'function' || SECRET.test(path)) return `this ${typeof value}`;
  return typeof value === 'string'
    ? JSON.stringify(value.replace(/^(\w+:\/\/)?[^:]*:.*@/s, '$1...@').slice(0, MAX_SHOWN_LENGTH))
    : String(value);
}

export function refuse(path: string, value: unknown, allowed: string): never {
  throw new OptionError(path, `must be ${allowed}, not ${show(value, path)}`);
}

/** Runs `work`, and blames the option at `path` for what it throws. */
export function withOptionErrors<T>(path: string, work: () => T, context = ''): T {
  try {
    return work();
  } catch (cause) {
    if (cause instanceof OptionError) throw cause;
    const error = new OptionError(path, context + causeOf(cause), { cause });
    throw Object.assign(error, { code: (cause as NodeJS.ErrnoException).code });
  }
}

export const text: Check<string> = (value, path) =>
  typeof value === 'string' && !value.includes('\0')
    ? value
    : refuse(path, value, 'a string without NUL characters');

export function matching(pattern: RegExp, allowed: string): Check<string> {
  return (value, path) =>
    typeof value === 'string' && pattern.test(value) ? value : refuse(path, value, allowed);
}

/** One line of text that is not empty. */
export const line: Check<string> = (value, path) => {
  if (typeof value === 'string' && /^[^\0-\x1f\x7f-\x9f]+$/.test(value)) return value;
  // An error shows a control character as an escape, so without this hint the value would look just as it was typed.
  const hint =
    value && typeof value === 'string'
      ? ' (a backslash begins an escape, as in \\n for a newline; in a path write / or \\\\)'
      : '';
  return refuse(path, value, `a non-empty string without control characters${hint}`);
};

/** The name of a logger, which covers its descendants. So `db.*` is `db`. Any other wildcard selects nothing, and gets a notice. */
export const loggerName: Check<string> = (value, path) => {
  const name = line(value, path).replace(/(?<=[^*:])(\.|::?)\*{1,2}$/, '');
  if (name.includes('*'))
    noticeOnce(
      `${path} takes no wildcards, so "${name}" selects no logger; write a name, which covers its descendants, or set level for all`,
    );
  return name;
};

/** Whether `text` is one of the words that turn a flag on. */
export const isTrueWord = (text: string): boolean => /^(true|yes|on|1)$/i.test(text);

/** Whether `text` is one of the words that turn a flag on or off. */
export const isFlagWord = (text: string): boolean => isTrueWord(text) || /^(false|no|off|0)$/i.test(text);

export const flag: Check<boolean, Flag> = (value, path) => {
  if (typeof value === 'boolean') return value;
  const word = typeof value === 'object' ? '' : String(value);
  return isFlagWord(word) ? isTrueWord(word) : refuse(path, value, 'true or false');
};

export function integer(min: number, max = 2 ** 31 - 1): Check<number> {
  return (value, path) => {
    const number = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
    const isValid = typeof number === 'number' && Number.isInteger(number) && number >= min && number <= max;
    return isValid ? number : refuse(path, value, `a whole number from ${min} to ${max}`);
  };
}

export function oneOf<const Choice extends string>(...choices: Choice[]): Check<Choice> {
  return (value, path) =>
    choices.find((choice) => typeof value === 'string' && choice === value.toLowerCase()) ??
    refuse(path, value, `one of ${choices.join(', ')}`);
}

export const level: Check<number, Level> = (value, path) =>
  findRank(value) ?? refuse(path, value, `one of ${LEVELS.join(', ')}, OFF`);

/** A level that may come from a variable: its type is any text, and empty text is no level. */
export const levelOrEmpty: Check<number | undefined, LevelText> = (value, path) =>
  typeof value === 'string' && value.trim() === '' ? undefined : level(value, path);

export function callable<T>(): Check<T> {
  return (value, path) => (typeof value === 'function' ? (value as T) : refuse(path, value, 'a function'));
}

/** An array, or text with commas between the items. Commas in quotes do not count. */
export function list<T, Input>(item: Check<T, Input>): Check<readonly T[], Input | readonly Input[]> {
  return (value, path) => {
    const items =
      typeof value === 'string'
        ? (value.match(/(?:"[^"]*"|[^,])+/g) ?? []).map((each) => each.trim())
        : value;
    return Array.isArray(items) ? items.map((each) => item(each, path)) : refuse(path, value, 'a list');
  };
}

/** A check whose code is loaded when its option is first given. */
export function deferred<T, Input>(load: () => Check<T, Input>): Check<T, Input> {
  return (value, path) => load()(value, path);
}

export function orNull<T>(check: Check<T, unknown>): Check<T | null, unknown> {
  return (value, path) => (value === null ? null : check(value, path));
}

function entriesOf(value: unknown, path: string): [string, unknown][] {
  if (!isRecord(value)) refuse(path, value, 'an object');
  return Object.entries(value).filter(([, member]) => member !== undefined);
}

/** An object with any keys. */
export function table<T, Input>(
  member: Check<T, Input>,
): Check<ReadonlyMap<string, T>, Readonly<Record<string, Input>>> {
  return (value, path) =>
    new Map(entriesOf(value, path).map(([key, each]) => [key, member(each, `${path}.${key}`)]));
}

export type Checked<Shape> = {
  [Key in keyof Shape]?: Shape[Key] extends Check<infer T, unknown> ? T : never;
};

/** An error lists the members of an object if there are no more than this. */
const MAX_LISTED_MEMBERS = 6;

/** An object with known keys. */
export function shape<Shape extends Record<string, Check<unknown>>, Input = Checked<Shape>>(
  members: Shape,
): Check<Checked<Shape>, Input> {
  return (value, path) => {
    const checked: Record<string, unknown> = {};
    if (!isRecord(value) && Object.keys(members).length <= MAX_LISTED_MEMBERS)
      refuse(path, value, `an object with any of ${Object.keys(members).join(', ')}`);
    for (const [key, member] of entriesOf(value, path)) {
      const name = path ? `${path}.${key}` : key;
      // A typo can put a credential in the key, so this error does not show the key.
      if (!Object.hasOwn(members, key) && SECRET.test(path))
        refuse(path, key, `only ${Object.keys(members).join(' and ')}`);
      if (!Object.hasOwn(members, key))
        throw new OptionError(
          name,
          `is unknown; ${loadSuggest().suggest(key.slice(0, MAX_SHOWN_LENGTH), Object.keys(members))}`,
        );
      checked[key] = members[key](member, name);
    }
    return checked as Checked<Shape>;
  };
}

/**
 * Wraps `check` so that empty text means no value. Such text comes from a variable that is not set, and as a filter
 * it would drop every line.
 */
export function unlessEmpty<T, Input>(check: Check<T, Input>): Check<T | undefined, Input> {
  return (value, path) => (value === '' ? undefined : check(value, path));
}
