// Censors the secrets inside text, and leaves the rest as it is: `"key": value` in JSON, the password of a URL,
// `key=value` in a query or a form, and the matches of patterns. The first three each take one pass, which jumps from
// one `"`, `://` or `=` to the next. Text without a secret is returned as it is, and no string is made for it.

import { DEFAULT_CENSOR, type Secret, type Secrets, textOf } from './secrets.js';

/** The most characters of a name that are compared. */
export const MAX_NAME = 256;
const SHORT_TEXT = 16;
const BACKSLASH = 0x5c;
const QUESTION_MARK = 0x3f;
const AMPERSAND = 0x26;

/** The class of each ASCII character in a name. A `DELIMITER` cannot be in one, and a `SPECIAL` one encodes or nests it. */
export const DELIMITER = 1;
export const SPECIAL = 2;
export const CLASSES = new Uint8Array(128).fill(DELIMITER, 0, 0x21);
for (const char of '?&;#=:,"\'`(){}<>') CLASSES[char.charCodeAt(0)] = DELIMITER;
for (const char of '%+[].-\\') CLASSES[char.charCodeAt(0)] = SPECIAL;

/** Beyond ASCII, a character's case and whether it is a space are left to patterns. */
const classOf = (code: number): number => (code < 128 ? CLASSES[code] : SPECIAL);

// Each of these finds the character that ends a value.
const END_IN_URL = /[&#]/g;
const END_IN_SENTENCE = /[&#\s"]|\\"|['),.:;>]{1,3}(?:\s|$)/g;
/** Outside a query, a value also ends before the next pair of a list, as in a connection string. */
const END_IN_LIST = /[&#\s"]|\\"|['),.:;>]{1,3}(?:\s|$)|[;,][\w ]{1,40}=/g;
const END_OF_JSON_WORD = /[\s,\]}"\\]/g;
const END_OF_AUTHORITY = /[\s"/?#]/g;
const END_OF_PASSWORD = /[\s"@]|:\/\//g;
const NOT_SPACE = /\S/g;
const END_OF_STRING = /["\n]/g;
const END_OF_SINGLE_QUOTED = /['\n]/g;
/** Finds a bracket, a quote or the first frame of a stack. */
const NEXT_IN_CONTAINER = /[[\]{}"]|\n {4}at /g;

/** The position of the first match of the global `pattern` from `from` on, or else the end of the text. */
function find(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.exec(text)?.index ?? text.length;
}

function backslashesBefore(text: string, position: number): number {
  let count = 0;
  while (text.charCodeAt(position - count - 1) === BACKSLASH) count++;
  return count;
}

/** Decodes as a server would. It never throws, whatever the client has sent. */
const decode = (text: string): string =>
  /[%+]/.test(text) ? (new URLSearchParams(`=${text}`).get('') as string) : text;

/** What stands for a secret `value` that has the key `name`. */
function shown(
  secrets: Secrets,
  secret: Secret | undefined,
  value: string,
  path: readonly string[],
  name?: string,
): string {
  const told = secrets.hasCensorFunction && name !== undefined ? [...path, name] : path;
  return textOf(secrets.replacement(secret, value, told));
}

/** The secret that names `name`, or a part of a nested name such as `user[password]`, or an option such as `--password`. */
function secretNamed({ parameters }: Secrets, name: string): Secret | undefined {
  let secret = parameters.find(name);
  if (secret !== undefined || !/^-|[[\].]/.test(name)) return secret;
  for (const part of name.split(/^-+|[[\].]/)) secret ??= part === '' ? undefined : parameters.find(part);
  return secret;
}

/** The secret that names the parameter in `text` from `start` up to `end`. `isSpecial` is true if the name has a `SPECIAL` character. */
export function secretOfParameter(
  secrets: Secrets,
  text: string,
  start: number,
  end: number,
  isSpecial: boolean,
): Secret | undefined {
  return isSpecial
    ? secretNamed(secrets, decode(text.slice(start, end)))
    : secrets.parameters.findIn(text, start, end);
}

/**
 * The position of the `quote` that closes a string. In JSON that stands inside another JSON string, the quotes have
 * `escapes` backslashes before them. A string that has been cut short ends with its line, so that a stack keeps its frames.
 */
function closingQuote(text: string, from: number, quote: string, escapes: number): number {
  const ending = quote === '"' ? END_OF_STRING : END_OF_SINGLE_QUOTED;
  let at = find(ending, text, from);
  while (text[at] === '"' && backslashesBefore(text, at) % (2 * escapes + 2) !== escapes)
    at = find(ending, text, at + 1);
  return at;
}

/** The position after the JSON value that begins at `start`. */
function endOfJsonValue(text: string, start: number, escapes: number): number {
  const quote = text[start] === "'" ? "'" : text[start + escapes];
  if (quote === '"' || quote === "'") {
    const end = closingQuote(text, text.indexOf(quote, start) + 1, quote, escapes);
    return text[end] === quote ? end + 1 : end;
  }
  if (text[start] !== '{' && text[start] !== '[') return find(END_OF_JSON_WORD, text, start);
  let depth = 0;
  for (let at = start; at < text.length; at = find(NEXT_IN_CONTAINER, text, at + 1)) {
    if (text[at] === '"') at = closingQuote(text, at + 1, '"', escapes);
    if (text[at] === '\n') return at;
    if (text[at] === '{' || text[at] === '[') depth++;
    else if (text[at] !== '"' && --depth === 0) return at + 1;
  }
  return text.length;
}

/** Whether a quoted name at `open` with a value at `start` is JSON, and not a sentence such as `"password": must be longer`. */
const isMember = (text: string, open: number, start: number): boolean =>
  /^(["'\\{[\d-]|true|false|null)/.test(text.slice(start, start + 5)) ||
  /[{,]\s*\\*$/.test(text.slice(Math.max(open - 32, 0), open));

/** `value` as a JSON string whose quotes have `escapes` backslashes before them. */
function quoted(value: string, escapes: number): string {
  return escapes === 0 ? JSON.stringify(value) : JSON.stringify(quoted(value, escapes >> 1)).slice(1, -1);
}

/** The text of a JSON string that `quoted` could have made, or any other `json` as it is. */
function unquoted(json: string, escapes: number): string {
  try {
    if (escapes > 0) return unquoted(JSON.parse(`"${json}"`), escapes >> 1);
    return json[0] === '"' ? JSON.parse(json) : json;
  } catch {
    return json;
  }
}

function censorJson(text: string, secrets: Secrets, path: readonly string[]): string {
  let censored = '';
  let copiedUpTo = 0;
  for (let open = text.indexOf('"'); open >= 0; ) {
    const close = text.indexOf('"', open + 1);
    if (close < 0) break;
    const escapes = backslashesBefore(text, close);
    const [nameStart, nameEnd] = [open + 1, close - escapes];
    open = close;
    if (nameEnd - nameStart > MAX_NAME || escapes > 7) continue;
    const colon = text[close + 1] === ':' ? close + 1 : find(NOT_SPACE, text, close + 1);
    const name = text[colon] === ':' ? text.slice(nameStart, nameEnd) : '';
    const secret = name === '' ? undefined : secretNamed(secrets, name);
    if (secret === undefined) continue;
    const start = find(NOT_SPACE, text, colon + 1);
    if (!isMember(text, nameStart - 1, start)) continue;
    const end = endOfJsonValue(text, start, escapes);
    const value = secrets.hasCensorFunction ? unquoted(text.slice(start, end), escapes) : '';
    censored += text.slice(copiedUpTo, start) + quoted(shown(secrets, secret, value, path, name), escapes);
    copiedUpTo = end;
    open = text.indexOf('"', end);
  }
  return copiedUpTo === 0 ? text : censored + text.slice(copiedUpTo);
}

/** Censors the password of each URL in `text`. This needs no option, so `secrets` may be undefined. */
export function censorPasswords(text: string, secrets?: Secrets, path: readonly string[] = []): string {
  let censored = '';
  let copiedUpTo = 0;
  for (let at = text.indexOf('://'); at >= 0; at = text.indexOf('://', at + 3)) {
    if (text[at + 3] === '/') continue;
    const authority = text.slice(at + 3, find(END_OF_AUTHORITY, text, at + 3));
    const start = at + 4 + authority.indexOf(':');
    // What follows a colon and is no port is a password, even one with a `/`, `?` or `#` that should have been encoded.
    if (start === at + 3 || (!authority.includes('@') && /^\[|:\d*$/.test(authority))) continue;
    const first = find(END_OF_PASSWORD, text, start);
    if (text[first] !== '@' || text[first - 1] === '/') continue;
    const end = text.lastIndexOf('@', find(END_OF_AUTHORITY, text, first) - 1);
    const secret = secrets?.parameters.find('password');
    const password = secrets
      ? shown(secrets, secret, text.slice(start, end), path, 'password')
      : DEFAULT_CENSOR;
    censored += text.slice(copiedUpTo, start) + password;
    copiedUpTo = at = end;
  }
  return copiedUpTo === 0 ? text : censored + text.slice(copiedUpTo);
}

/** Whether `text` is only a URL or a form. A quote or a full stop then belongs to the value that it stands in. */
const isBare = (text: string): boolean => !/\s|^[[{"]/.test(text);

function censorParameters(text: string, secrets: Secrets, path: readonly string[]): string {
  let censored = '';
  let copiedUpTo = 0;
  let isUrlOrForm: boolean | undefined;
  for (
    let equals = text.indexOf('=');
    equals >= 0;
    equals = text.indexOf('=', Math.max(equals + 1, copiedUpTo))
  ) {
    let nameStart = equals;
    let classes = 0;
    let before = 0;
    for (; nameStart > 0 && equals - nameStart < MAX_NAME; nameStart--) {
      before = text.charCodeAt(nameStart - 1);
      if (classOf(before) === DELIMITER) break;
      classes |= classOf(before);
    }
    const isInQuery = before === QUESTION_MARK || before === AMPERSAND;
    const named = secretOfParameter(secrets, text, nameStart, equals, classes !== 0);
    const secret = named ?? (isInQuery ? secrets.allParameters : undefined);
    if (secret === undefined) continue;

    // Most values are letters and digits up to the next parameter, and need no pattern.
    let start = equals + 1;
    let end = start;
    while (end < text.length && classOf(text.charCodeAt(end)) === 0) end++;
    if (end < text.length && text.charCodeAt(end) !== AMPERSAND) {
      isUrlOrForm ??= isBare(text);
      const ending =
        isUrlOrForm && (isInQuery || nameStart === 0)
          ? END_IN_URL
          : isInQuery
            ? END_IN_SENTENCE
            : END_IN_LIST;
      const isQuoted = !isInQuery && (text[start] === '"' || text[start] === "'");
      end = isQuoted ? closingQuote(text, ++start, text[start - 1], 0) : find(ending, text, start);
    }
    const replacement =
      secrets.fixedText ??
      shown(secrets, secret, decode(text.slice(start, end)), path, decode(text.slice(nameStart, equals)));
    censored += text.slice(copiedUpTo, start) + replacement;
    copiedUpTo = end;
  }
  return copiedUpTo === 0 ? text : censored + text.slice(copiedUpTo);
}

/** Whether `text` has a character without which `censorNamed` can find nothing. For short text, a loop beats three searches. */
export function hasSign(text: unknown): text is string {
  if (typeof text !== 'string') return false;
  if (text.length > SHORT_TEXT) return text.includes('=') || text.includes('"') || text.includes('@');
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === 0x3d || code === 0x22 || code === 0x40) return true;
  }
  return false;
}

/** Censors what `secrets` name, and the passwords of URLs. `path` leads to the text, for a censor function. */
export function censorNamed(text: string, secrets: Secrets, path: readonly string[]): string {
  if (!hasSign(text as unknown)) return text;
  const withoutJson = text.includes('"') ? censorJson(text, secrets, path) : text;
  const withoutPasswords = text.includes('@') ? censorPasswords(withoutJson, secrets, path) : withoutJson;
  return censorParameters(withoutPasswords, secrets, path);
}

export function censorMatches(text: string, secrets: Secrets, path: readonly string[]): string {
  const { patterns } = secrets;
  let censored = text;
  for (let i = 0; i < patterns.length; i++) {
    const { pattern, secret } = patterns[i];
    pattern.lastIndex = 0;
    if (pattern.test(censored)) censored = withoutMatches(censored, pattern, secrets, secret, path);
  }
  return censored;
}

/** This is apart from `censorMatches`, so that text without a match costs no closure. */
function withoutMatches(
  text: string,
  pattern: RegExp,
  secrets: Secrets,
  secret: Secret,
  path: readonly string[],
): string {
  return text.replace(pattern, (match) => match && shown(secrets, secret, match, path));
}
