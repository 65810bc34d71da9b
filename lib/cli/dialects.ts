// The kinds of JSON line that the command reads: logfast's own under each preset, and those of pino, bunyan and winston.

import { JSON_KEYS } from '../base/json-keys.js';
import { DEBUG, findRank, LEVELS } from '../base/levels.js';
import type { Fields } from '../encode/kinds.js';
import { styledKeys } from '../http/styles.js';
import { PRESETS } from '../options/presets.js';

export interface Dialect {
  /** The keys of the time, the level, the logger's name and the message. */
  readonly keys: Readonly<Record<keyof typeof JSON_KEYS, string>>;
  /** For the name under which a program logs something, the other keys under which a line may have it. */
  readonly aliases: ReadonlyMap<string, readonly string[]>;
  /** The members that have been moved out of the field `err`, each with its key in the line. */
  readonly errorMembers: readonly (readonly [member: string, key: string])[];
  /** The keys that say only what kind of line this is. */
  readonly constants: readonly string[];
}

/** The keys under which a style or a preset writes the fields of a request. */
const REQUEST_KEYS = styledKeys();

function dialect(options: (typeof PRESETS)[keyof typeof PRESETS]): Dialect {
  const keys = { ...JSON_KEYS, ...options.jsonKeys };
  const renames = Object.entries(options.jsonRename ?? {}) as [string, string][];
  const aliases = new Map<string, string[]>();
  // A field that has one of the line's own keys is written with an underscore.
  const clashes = Object.values(keys).map((key) => [key, `_${key}`]);
  for (const [name, key] of [...Object.entries(keys), ...renames, ...REQUEST_KEYS, ...clashes])
    if (name !== key) aliases.set(name, [...(aliases.get(name) ?? []), key]);
  return {
    keys,
    aliases,
    errorMembers: renames.flatMap(([name, key]) =>
      name.startsWith('err.') ? [[name.slice(4), key] as const] : [],
    ),
    constants: Object.keys(options.jsonFields ?? {}),
  };
}

/** pino and bunyan have the keys of the first, and winston those of the preset `aws`. */
const DIALECTS = [{}, ...Object.values(PRESETS)].map(dialect);

/** The keys under which some dialect has what a program logs as `name`. */
export const aliasesOf = (name: string): string[] =>
  DIALECTS.flatMap(({ aliases }) => aliases.get(name) ?? []);

/** The levels of winston that logfast has no name for. */
const OTHER_LEVELS = new Map([
  ['http', DEBUG],
  ['verbose', DEBUG],
  ['silly', LEVELS.length - 1],
]);
/** The least number that pino and bunyan have for each rank. */
const LEAST_NUMBERS = [80, 70, 60, 50, 40, 31, 30, 20, 10];

export function rankOf(level: unknown): number | undefined {
  if (typeof level === 'number') {
    for (let rank = 0; rank < LEAST_NUMBERS.length; rank++) if (level >= LEAST_NUMBERS[rank]) return rank;
  } else if (typeof level === 'string') {
    // winston may have coloured its level.
    const rank = findRank(level) ?? OTHER_LEVELS.get(level) ?? findRank(level.replace(/\x1b\[[\d;]*m/g, ''));
    if (rank !== undefined && rank >= 0) return rank;
  }
  return undefined;
}

/**
 * The dialect that explains most of `data`, or undefined if that has neither a level nor a message. A field may have
 * another dialect's key, so of two that explain as much, the one whose keys come first in the line is taken.
 */
export function dialectOf(data: Fields): Dialect | undefined {
  const order = Object.keys(data);
  let best: Dialect | undefined;
  let bestScore = 1;
  for (const each of DIALECTS) {
    const { time, level, msg } = each.keys;
    // Only `level` may be a number. A `status` that is one is a request's.
    const hasLevel =
      (level === 'level' || typeof data[level] === 'string') && rankOf(data[level]) !== undefined;
    const score =
      (hasLevel ? 4 : 0) + (typeof data[msg] === 'string' ? 2 : 0) + (data[time] === undefined ? 0 : 1);
    const isAtStart = order[0] === time ? order[1] === level : order[0] === level && order[1] === time;
    if (score === 7 && isAtStart) return each;
    if (score > bestScore || (score === bestScore && best !== undefined && comesFirst(each, best, order)))
      [best, bestScore] = [each, score];
  }
  return best;
}

/** Whether the level of `one` comes before that of `other` among the keys `order`, or else its time does. */
function comesFirst(one: Dialect, other: Dialect, order: readonly string[]): boolean {
  const lead = (part: 'level' | 'time'): number =>
    order.indexOf(other.keys[part]) - order.indexOf(one.keys[part]);
  return (lead('level') || lead('time')) > 0;
}

/** The latest second that was read from an ISO 8601 time in UTC, up to its dot. Most lines share it with the line before. */
const latest = { text: '1970-01-01T00:00:00.', time: 0 };

function digitAt(text: string, index: number): number {
  const digit = text.charCodeAt(index) - 0x30;
  return digit >= 0 && digit <= 9 ? digit : Number.NaN;
}

function timeOfDate(text: string): number {
  if (text.length !== 24 || text[23] !== 'Z') return Date.parse(text);
  // V8 is slow to compare a slice of the text, and to make a number of one.
  if (text.indexOf(latest.text) !== 0) {
    latest.text = text.slice(0, 20);
    latest.time = Date.parse(`${latest.text}000Z`);
  }
  return latest.time + digitAt(text, 20) * 100 + digitAt(text, 21) * 10 + digitAt(text, 22);
}

/** The latest time that a Date can have. */
const MAX_TIME = 8.64e15;

/** Epoch milliseconds, from a date as text, or from a count of seconds, milliseconds, microseconds or nanoseconds. */
export function timeOf(value: unknown): number | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  if (typeof value === 'string' && value[4] === '-') return timeOfDate(value) || undefined;
  const count = Number(value);
  const time = count < 1e11 ? count * 1000 : count < 1e14 ? count : count < 1e17 ? count / 1e3 : count / 1e6;
  return time > 0 && time < MAX_TIME ? time : undefined;
}
