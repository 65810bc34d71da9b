// The type of one row in the tables of options. An option is declared only by its row: the public type, the check,
// the default and the meaning in a config file all come from there.

import type { Check } from './checks.js';

/** How the text of a value in a config file is read. */
export interface Syntax {
  /**
   * A `word`, which is the default, may hold no comment mark or stray sign. `free` text may hold any. A `file` is a path, and
   * a `dated file` also takes strftime conversions. A `folder` is a path or a flag. A `filter` or a `skip` is text or a /pattern/. A `mode` is octal.
   */
  readonly text?: 'word' | 'free' | 'file' | 'dated file' | 'folder' | 'filter' | 'skip' | 'mode';
  /** If the value is a list: what its items name. */
  readonly list?: 'key' | 'path' | 'logger' | 'other';
  /** True if the option takes several values, each of which is read as `text` says. A comma does not part them. */
  readonly isRepeatable?: true;
  /** True if empty text is a value, which may override another. Otherwise empty text leaves the option unset. */
  readonly mayBeEmpty?: true;
  /** The syntax of the members of an object. `*` stands for all others, at any depth. */
  readonly members?: Readonly<Record<string, Syntax>>;
}

export interface Option<Value, Input, Fallback> {
  readonly check: Check<Value, Input>;
  /** The default. Undefined means that there is none, or that it is worked out where the option is used. */
  readonly fallback: Fallback;
  readonly syntax: Syntax;
  /** The option for which this one is another name. */
  readonly aliasOf?: string;
}

export function option<Value, Input, Fallback extends NoInfer<Value> | undefined = undefined>(
  check: Check<Value, Input>,
  fallback?: Fallback,
  syntax: Syntax = {},
): Option<Value, Input, Fallback> {
  return { check, fallback: fallback as Fallback, syntax };
}

/** Another name for the option `name`, which has this `check`. */
export function alias<Value, Input>(
  name: string,
  check: Check<Value, Input>,
): Option<Value, Input, undefined> {
  return { ...option(check), aliasOf: name };
}

export const FREE_TEXT: Syntax = { text: 'free', mayBeEmpty: true };
export const OPTIONAL_LIST: Syntax = { list: 'other', mayBeEmpty: true };
