// Single values as people write them. Each function gives what was meant, or throws with the cause.

import { homedir } from 'node:os';
import { NO_VALUE } from './lists.js';

const CURLY_PAIR = /^[“”„‟‘’‚«].*[“”‘’»]$/s;
const COMMENT = /\s(#|\/\/|;)(\s|$)|\s\/\*.{0,200}\*\/$/;
const COMMENT_AFTER_VALUE = /^("[^"]*"|'[^']*'|\/[^/]+\/i?)\s+(#|\/\/)/;
const QUOTE_IT = 'put the value in straight quotes if it is meant so';

/** For a value that had no quotes around it. In `free` text, a comment mark may well be meant, and in `tagged` text a #word. */
export function checkBare(text: string, free: boolean, tagged: boolean): void {
  if (CURLY_PAIR.test(text.trim())) throw new Error('is in curly quotes; use straight ones');
  if (!free && !tagged && text[0] === '>')
    throw new Error(`begins with a stray sign; write "option = value", or ${QUOTE_IT}`);
  if (COMMENT_AFTER_VALUE.test(text) || (!free && (COMMENT.test(text) || (!tagged && /\s#\D/.test(text)))))
    throw new Error(`seems to end in a comment; give that a line of its own, or ${QUOTE_IT}`);
}

/** What would make a file or a folder of the wrong name, and whether quotes excuse it. */
const NAME_FAULTS: readonly [pattern: RegExp, fault: string, excusable?: true][] = [
  [/[“”„‟]|^[‘’‚«]|[‘’»]$/, 'has curly quotes; use straight ones'],
  [/(^|:-)["'`]|["'`]$/, 'has a stray quote'],
  [
    /(^|[\\/])\$[A-Z_]+([\\/]|$)|^\$\w+[\\/]|[-_./\\]\$[A-Z_\d]{3,}\b|\$\(|\{\{|%d?\{|^%[A-Za-z_]{3,}%|%DATE%/,
    "has another tool's kind of variable; write ${VAR}, or %F for the date",
  ],
  [/[\u2028\u2029]/, 'has a \\L or \\P, which is a line break; write / or \\\\ in a path'],
  [/^file:\/\//, 'is a URL; write the path alone'],
  [NO_VALUE, `is no name of a file; leave it empty to unset it, or ${QUOTE_IT}`, true],
  [/^[=:>|]/, `begins with a stray sign; write "option = value", or ${QUOTE_IT}`, true],
  [/[;,]$/, `ends in a stray separator; ${QUOTE_IT}`, true],
  [
    /\.\w+(\s+(#|\/\/|;|!)|\s*\/\*|(#|\/\/|;)\s)|\.log#\D/,
    `seems to end in a comment; give that a line of its own, or ${QUOTE_IT}`,
    true,
  ],
  [/\/$/, 'ends in a slash; add the name of the file'],
];

/** For a file's name as it is typed, before its variables are filled in. */
export function checkFileName(text: string, bare: boolean): void {
  const found = NAME_FAULTS.find(([pattern, , excusable]) => (bare || !excusable) && pattern.test(text));
  if (found) throw new Error(found[1]);
}

/** `dated` names take strftime conversions, which the name of the home folder is not. */
export function withHome(path: string, dated: boolean): string {
  if (/^~[\w.-]+\//.test(path)) throw new Error("begins with another user's home folder; write it out");
  return path.replace(/^~[\\/]/, () => `${dated ? homedir().replaceAll('%', '%%') : homedir()}/`);
}

/** Quoted items or URL paths, with commas between. */
const LIST = /^\[?(["'])[^"']*\1\s*,\s*\1|^\[?\/[\w/.-]*,\s+\/\w/;

/**
 * `/pattern/` and `/pattern/i` are patterns. With other flags it may be a URL path, such as `/api/sum`.
 * Where the value `keeps` lines, a doubtful one such as `/timeout/im` is a pattern, since that keeps more.
 */
export function matcherOf(text: string, bare: boolean, keeps: boolean): string | RegExp {
  if (bare && LIST.test(text)) throw new Error('takes no list; write /this|that/');
  if (bare && /^(\*|(\/[\w-]+)+\/\*)$/.test(text))
    throw new Error(`takes no wildcard; write a /pattern/, or ${QUOTE_IT}`);
  if (bare && keeps && /^(true|false)$/.test(text))
    throw new Error(`is no flag; leave it empty to unset it, or ${QUOTE_IT}`);
  if (text.includes('\b'))
    throw new Error('has a backspace; in double quotes, write \\\\b for the edge of a word');
  const [, source, flags] = /^\/(.+)\/([gimsu]*)$/s.exec(text) ?? [];
  const usual = keeps ? /^(g?im?s?u?|[ms]i|ig)?$/ : /^(g?i|ig)?$/;
  if (source === undefined || (!usual.test(flags) && !/[\\^$*+?()[\]{}|\s]/.test(source))) return text;
  try {
    return new RegExp(source, flags.replace('g', ''));
  } catch (error) {
    throw new Error(`is no good pattern: ${(error as Error).message}`);
  }
}

/** Nobody may do more than the owner, or write without reading. */
function isUsual(mode: number): boolean {
  const [owner, group, others] = [mode >> 6, (mode >> 3) & 7, mode & 7];
  const readable = [owner, group, others].every((bits) => bits === 0 || bits >= 4);
  return mode <= 0o777 && readable && (group & ~owner) === 0 && (others & ~group) === 0;
}

/** A number is decimal and text is octal. Three digits that make sense only the other way are refused. */
export function checkPermissions(value: unknown): void {
  if (!/^[1-7][0-7]{2}$/.test(String(value))) return;
  const [decimal, octal] = [10, 8].map((base) => Number.parseInt(String(value), base));
  const [read, other] = typeof value === 'number' ? [decimal, octal] : [octal, decimal];
  if (isUsual(read) || (typeof value === 'string' && !isUsual(other))) return;
  const as = typeof value === 'number' ? `the decimal number ${value}, which is` : 'octal, as';
  throw new Error(
    `would be read as ${as} 0${read.toString(8)}; write "0${other.toString(8)}" if that is meant`,
  );
}
