// Turns the data of a config file into options. It fills in variables, and reads each value by the syntax of its option.

import { isRecord } from '../encode/kinds.js';
import { isTrueWord, OptionError, withOptionErrors } from '../options/checks.js';
import type { Syntax } from '../options/option.js';
import { SCHEMA } from '../options/schema.js';
import { itemsOf, type ListKind, patternsOf, subtreeOf } from './lists.js';
import { refuseMistakes } from './mistakes.js';
import { MAX_DEPTH, type Place } from './tree.js';
import { checkPermissions, matcherOf, withHome } from './values.js';
import { substitute } from './variables.js';

/** The syntax of the option at `path`, from its row in the table of options. */
function syntaxOf(path: readonly string[]): Syntax {
  const [name, ...members] = path
    .slice(path[0] === 'outputs' ? 2 : 0)
    .join('.')
    .split('.');
  const syntax = Object.hasOwn(SCHEMA, name) ? SCHEMA[name as keyof typeof SCHEMA].syntax : {};
  if (members.length === 0) return syntax;
  const named = syntax.members ?? {};
  return named[Object.hasOwn(named, members.join('.')) ? members.join('.') : '*'] ?? {};
}

/** Where a file sets the option with this dotted path. */
export type Places = (option: string) => Place | undefined;

/**
 * Converts `value`, which stands at `path` in the file, into options. Returns undefined if it leaves its option
 * unset.
 */
export function expand(value: unknown, places: Places, path: readonly string[] = []): unknown {
  const option = path.join('.');
  if (path.length > MAX_DEPTH) throw new OptionError(option, `is nested deeper than ${MAX_DEPTH} levels`);
  if (isRecord(value) && !isProgramObject(value)) {
    const members = Object.entries(value).flatMap(([key, member]) => {
      const names = option === 'levels' ? withOptionErrors(`levels.${key}`, () => levelsKeys(key)) : [key];
      const expanded = expand(member, places, [...path, key]);
      return names.map((name) => [name, expanded]);
    });
    const set = members.filter(([, member]) => member !== undefined);
    // A `redact` whose members are all unset is itself unset, because an empty one would switch off inherited
    // redaction.
    return path.at(-1) === 'redact' && set.length === 0 && members.length > 0
      ? undefined
      : Object.fromEntries(set);
  }
  const syntax = syntaxOf(path);
  const place = places(option);
  if (path.at(-1) === 'redact' && typeof value === 'string' && isTrue(value, option, place)) return true;
  if (syntax.isRepeatable) return expandEach([value].flat(), syntax, option, place);
  if (syntax.list && (typeof value === 'string' || Array.isArray(value)))
    return expandList(value, syntax.list, option, place);
  // An option that is set on several lines becomes a list whose first item has no place of its own. That is an error
  // here, except under `tls`, because Node's TLS options may be lists.
  if (place?.items[1] && !place.items[0] && path[path[0] === 'outputs' ? 2 : 0] !== 'tls')
    throw Object.assign(new OptionError(option, 'is set twice'), { line: place.items[1].line });
  return withOptionErrors(option, () => {
    if (syntax.text === 'mode' && place) checkPermissions(value);
    if (Array.isArray(value))
      return value.map((item) => (typeof item === 'string' ? substitute(item, true) : item));
    return typeof value === 'string' ? expandText(value, syntax, place?.bare === true) : value;
  });
}

function expandText(typed: string, { text: kind = 'word', mayBeEmpty }: Syntax, bare: boolean): unknown {
  // A folder is read as a file, except that it may be a flag and may end in a slash.
  if (kind === 'folder' && !/^(true|false)$/.test(typed))
    return expandText(typed.replace(/(?<=.)\/+$/, ''), { text: 'file' }, bare);
  const isMatcher = kind === 'filter' || kind === 'skip';
  const isFile = kind === 'file' || kind === 'dated file';
  // A /pattern/ may hold any character, so it is checked as free text.
  const isFree = kind === 'free' || (isMatcher && /^\/.*\/[a-z]*$/s.test(typed));
  refuseMistakes(typed, isFree ? 'free' : isFile ? 'file' : isMatcher ? kind : 'word', bare);
  const text = substitute(typed, isFree || isMatcher);
  if (text === '' && !mayBeEmpty) return undefined;
  if (isFile || isMatcher) refuseMistakes(text, `expanded ${isMatcher ? kind : 'file'}`, bare);
  return isMatcher
    ? matcherOf(text, kind === 'filter')
    : isFile
      ? withHome(text, kind === 'dated file')
      : text;
}

/** Whether `value` is the flag true, by itself or from a variable. In quotes, the word may also be a path. */
function isTrue(value: string, option: string, place: Place | undefined): boolean {
  if (!value.includes('${')) return value === 'true' && place?.bare === true;
  return isTrueWord(withOptionErrors(option, () => substitute(value, false)).trim());
}

/** Reads each value of an option that may be given several times. */
function expandEach(values: unknown[], syntax: Syntax, option: string, place: Place | undefined): unknown {
  const items = values.flatMap((value, i) => {
    const { bare = false, line = undefined } = place?.items[i] ?? place ?? {};
    try {
      if (typeof value !== 'string') return [value];
      return patternsOf(value).flatMap((text) => expandText(text, syntax, bare) ?? []);
    } catch (error) {
      throw Object.assign(new OptionError(option, (error as Error).message), { line });
    }
  });
  return items.length > 0 ? items : undefined;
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
      // A value that is just one variable counts as unquoted, because the file format may demand the quotes around
      // it.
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
    items.every((item) => typeof item === 'string') &&
    items.join() ===
      value
        .split(',')
        .map((item) => item.trim())
        .join()
    ? value
    : items;
}

/**
 * The logger names that a key under `levels` stands for. A key with commas may be one name or a list, so both
 * readings are returned, unless the key has a wildcard.
 */
function levelsKeys(key: string): string[] {
  if (key === '*') throw new Error('is no logger; set `level` for all of them');
  const text = key.replace(/^"(.*)"$|^'(.*)'$/, '$1$2');
  const items = text.includes(',') ? text.split(',').map((item) => item.trim()) : [];
  return (text.includes('*') && items.length > 0 ? items : [text, ...items]).map(subtreeOf);
}

/** Whether `value` is a stream, a sink or another object of the program's, which must be passed on and not copied. */
function isProgramObject(value: Record<string, unknown>): boolean {
  const prototype = Object.getPrototypeOf(value);
  return (
    (prototype !== null && Object.getPrototypeOf(prototype) !== null) ||
    typeof (value.write ?? value.writeBatch) === 'function'
  );
}
