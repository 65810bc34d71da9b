import { isRecord } from '../encode/kinds.js';
import { blame, OptionError } from '../options/checks.js';
import { itemsOf, type ListKind, subtreeOf } from './lists.js';
import { DEEPEST, type Place } from './tree.js';
import { checkBare, checkFileName, checkPermissions, matcherOf, withHome } from './values.js';
import { substitute } from './variables.js';

const LISTS = new Map<string, ListKind>([
  ['redact', 'path'],
  ['redact.paths', 'path'],
  ['redact.keys', 'key'],
  ['names', 'logger'],
  ['skipNames', 'logger'],
  ...['to', 'omit', 'fallbackHosts', 'flushOn', 'reopenOn'].map((name) => [name, 'other'] as const),
]);
const FILES = /^(file|path|tls\.\w+File)$/;
/** Options whose text may hold any sign. */
const FREE = /^(prefix|subject|redact\.censor|auth\..*|tls\..*)$/s;
/** Options for which nothing is a value, which may override another. */
const MAY_BE_EMPTY =
  /^(prefix|levelColors\..*|filter|ident|hostname|redact\.censor|auth\..*|tls\..*|fallbackHosts|flushOn|reopenOn)$/s;

/** Where a file sets the option with this dotted path. */
export type Places = (option: string) => Place | undefined;

/** Turns the data of a file into options: fills in variables, and reads lists, patterns and names as they were meant. */
export function expand(value: unknown, places: Places, path: readonly string[] = []): unknown {
  const option = path.join('.');
  if (path.length > DEEPEST) throw new OptionError(option, `is nested deeper than ${DEEPEST} levels`);
  if (isRecord(value) && !isLive(value)) {
    const members = Object.entries(value).flatMap(([key, member]) => {
      const names = option === 'levels' ? blame(`levels.${key}`, () => levelsKeys(key)) : [key];
      const expanded = expand(member, places, [...path, key]);
      return names.map((name) => [name, expanded]);
    });
    const set = members.filter(([, member]) => member !== undefined);
    // An empty `redact` would switch off the one that is inherited.
    return path.at(-1) === 'redact' && set.length === 0 && members.length > 0
      ? undefined
      : Object.fromEntries(set);
  }
  const name = path.slice(path[0] === 'outputs' ? 2 : 0).join('.');
  const place = places(option);
  const kind = LISTS.get(name);
  if (kind && (typeof value === 'string' || Array.isArray(value)))
    return expandList(value, kind, option, place);
  // Only a repeated line makes a list whose first item has no place of its own.
  if (place?.items[1] && !place.items[0] && !name.startsWith('tls.'))
    throw Object.assign(new OptionError(option, 'is set twice'), { line: place.items[1].line });
  return blame(option, () => {
    if (name === 'permissions' && place) checkPermissions(value);
    if (Array.isArray(value))
      return value.map((item) => (typeof item === 'string' ? substitute(item, true) : item));
    return typeof value === 'string' ? expandText(value, name, place?.bare === true) : value;
  });
}

function expandText(typed: string, name: string, bare: boolean): unknown {
  const isFile = FILES.test(name);
  const free = FREE.test(name) && !isFile;
  const matches = name === 'filter' || name === 'skip';
  if (bare) checkBare(typed, free || (matches && /^\/.*\/[a-z]*$/s.test(typed)), name === 'skip');
  if (isFile) checkFileName(typed, bare);
  const text = substitute(typed, free || matches);
  if (text === '' && (isFile || !MAY_BE_EMPTY.test(name))) return undefined;
  return matches ? matcherOf(text, bare, name === 'filter') : isFile ? withHome(text, name === 'file') : text;
}

function expandList(
  value: string | unknown[],
  kind: ListKind,
  option: string,
  place: Place | undefined,
): unknown {
  let blank = typeof value === 'string';
  const items = [value].flat().flatMap((item, i): unknown[] => {
    if (typeof item !== 'string') return [item];
    const { bare = false, line = undefined } = place?.items[i] ?? place ?? {};
    try {
      const text = substitute(item, false);
      blank &&= text.trim() === '';
      // The quotes around a whole variable are the format's, and say nothing of what is in it.
      return itemsOf(text, kind, bare || (item === value && /^\$\{\w+\}$/.test(item)), item !== value);
    } catch (error) {
      throw Object.assign(new OptionError(option, (error as Error).message), { line });
    }
  });
  if (kind === 'logger' && items.includes('*')) {
    if (option.endsWith('skipNames'))
      throw new OptionError(option, 'would leave out every line; set level to OFF for that');
    return '';
  }
  if (items.length === 0 && (kind === 'logger' || (blank && kind !== 'other'))) return undefined;
  return typeof value === 'string' &&
    items.join() ===
      value
        .split(',')
        .map((item) => item.trim())
        .join()
    ? value
    : items;
}

/** What may be one name or a list is taken both ways. */
function levelsKeys(key: string): string[] {
  if (key === '*') throw new Error('is no logger; set `level` for all of them');
  const text = key.replace(/^"(.*)"$|^'(.*)'$/, '$1$2');
  const items = text.includes(',') ? text.split(',').map((item) => item.trim()) : [];
  return (text.includes('*') && items.length > 0 ? items : [text, ...items]).map(subtreeOf);
}

/** A stream, a sink or another object of the program's, which must keep its identity. */
function isLive(value: Record<string, unknown>): boolean {
  const prototype = Object.getPrototypeOf(value);
  return (
    (prototype !== null && Object.getPrototypeOf(prototype) !== null) ||
    typeof (value.write ?? value.writeBatch) === 'function'
  );
}
