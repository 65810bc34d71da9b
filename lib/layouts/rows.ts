// Renders plain data for the pretty layout: short values inline, and larger ones as indented rows below the line.

import { move } from '../base/out.js';
import { wasError } from '../encode/error.js';
import { type Escape, LINES, ONE_LINE, RAW, unicodeEscape } from '../encode/escape.js';
import type { Fields } from '../encode/kinds.js';
import { putNumber } from '../encode/number.js';
import { copyShort, enquote, IS_NO_COMMA, NEEDS_NO_QUOTES, putText } from '../encode/text.js';

/** The most characters of a value that stands in a row with others. */
const MAX_INLINE_LENGTH = 60;

// The terminal's codes for these styles.
export const BOLD = '1';
export const DIM = '2';
export const CYAN = '36';
const RED = '31';

/** The characters that would have a terminal write the row from right to left. */
const BIDI = /[\u202a-\u202e\u2066-\u2069]/g;

/** Finds a character that some escape may replace. Most text has none. */
const MAY_NEED_ESCAPE = /[^ !#-[\]-~\xa0-\u2027\u2070-\ud7ff]/;

/** The flags of the characters that need no quotes in a row. */
const BARE = NEEDS_NO_QUOTES | IS_NO_COMMA;

export function escaped(text: string, { pattern, replace }: Escape): string {
  if (!MAY_NEED_ESCAPE.test(text)) return text;
  return text.replace(new RegExp(pattern, 'gu'), replace).replace(BIDI, unicodeEscape);
}

type ErrorData = Fields & Record<'type' | 'message' | 'stack', string>;

const isErrorData = (value: unknown): value is ErrorData =>
  wasError(value) && [value.type, value.message, value.stack].every((part) => typeof part === 'string');

/** An Error's stack trace, without its heading if the heading only repeats the message. */
function framesOf({ message, stack }: ErrorData): string {
  const [kind = ''] = /^[\w$]*(?:Error|Exception)(?: \[\w+\])?:? ?/.exec(stack) ?? [];
  return `${stack}\n`.startsWith(`${kind}${message}\n`)
    ? stack.slice(kind.length + message.length + 1)
    : stack;
}

const isNested = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && Object.keys(value).length > 0;

/** The text of a value that is short enough to share a row with others, or undefined if it needs rows of its own. */
function inlineText(value: unknown): string | undefined {
  if (typeof value === 'string') {
    if (value.length > MAX_INLINE_LENGTH || /["\n]/.test(value)) return undefined;
    return /^$|[\s=,]/.test(value) ? `"${escaped(value, ONE_LINE)}"` : escaped(value, ONE_LINE);
  }
  if (typeof value !== 'object') return String(value);
  if (!isNested(value)) return JSON.stringify(value);
  const items = Array.isArray(value) && !value.some(isNested) ? value.map(inlineText) : [undefined];
  return items.includes(undefined) || items.join().length > MAX_INLINE_LENGTH
    ? undefined
    : `[${items.join(', ')}]`;
}

/** Writes what `inlineText` gives, or returns undefined if that does. Numbers and plain ASCII make no string on the way. */
export function putInline(at: number, value: unknown): number | undefined {
  if (typeof value === 'number' && Number.isFinite(value)) return putNumber(at, value);
  if (typeof value === 'string' && value !== '' && value.length <= MAX_INLINE_LENGTH) {
    const flags = copyShort(at, value);
    const end = at + value.length;
    if ((flags & BARE) === BARE) return end;
    if (flags !== 0) return enquote(at, move(at, end, at + 1));
  }
  const text = inlineText(value);
  return text === undefined ? undefined : putText(at, text, RAW);
}

/** The rows below a line. Each is indented, so that none can pass for a line of the log. */
export class Rows {
  text = '';
  /** True if the next row begins an item of a list, and so gets a dash. */
  #needsDash = false;

  constructor(readonly colorize: (color: string, text: string) => string) {}

  add(indent: string, text: string): void {
    this.text += `\n${this.#needsDash ? `${indent.slice(2)}${this.colorize(DIM, '-')} ` : indent}${text}`;
    this.#needsDash = false;
  }

  addMember(indent: string, key: string, value: unknown): void {
    this.#addValue(indent, this.colorize(DIM, `${escaped(key, ONE_LINE)}:`), value);
  }

  #addMembers(indent: string, members: Fields): void {
    for (const key of Object.keys(members)) this.addMember(indent, key, members[key]);
  }

  #addValue(indent: string, label: string, value: unknown): void {
    const inline = typeof value === 'string' && value !== '' ? undefined : inlineText(value);
    if (inline !== undefined) this.add(indent, `${label} ${inline}`);
    else if (typeof value === 'string') this.#addText(indent, label, value);
    else if (isErrorData(value)) this.#addError(indent, label, value);
    else {
      this.add(indent, label);
      if (Array.isArray(value)) for (const item of value) this.#addItem(`${indent}  `, item);
      else this.#addMembers(`${indent}  `, value as Fields);
    }
  }

  /** Adds an item of a list. If the item is an object, its first member goes in the row that has the item's dash. */
  #addItem(indent: string, item: unknown): void {
    this.#needsDash = isNested(item) && !Array.isArray(item) && !isErrorData(item);
    if (this.#needsDash) this.#addMembers(`${indent}  `, item as Fields);
    else this.#addValue(indent, this.colorize(DIM, '-'), item);
  }

  #addText(indent: string, label: string, text: string): void {
    const lines = escaped(text, LINES).split('\n');
    this.add(indent, lines.length > 1 ? label : `${label} ${lines[0]}`);
    if (lines.length > 1) for (const line of lines) this.add(`${indent}  `, line);
  }

  #addError(indent: string, label: string, error: ErrorData): void {
    const { type, message, stack: _, ...members } = error;
    const inner = `${indent}  `;
    const [first, ...more] = escaped(message ? `${type}: ${message}` : type, LINES).split('\n');
    this.add(indent, `${label} ${this.colorize(RED, first)}`);
    for (const line of more) this.add(inner, this.colorize(RED, line));
    const frames = escaped(framesOf(error), LINES);
    for (const frame of frames ? frames.split('\n').map((each) => each.trim()) : [])
      this.add(`${inner}  `, /node:|node_modules/.test(frame) ? this.colorize(DIM, frame) : frame);
    this.#addMembers(inner, members);
  }
}
