// Plain data as a person would like to read it, for the pretty layout.

import { putUtf8, render, textAt } from '../base/out.js';
import { wasError } from '../encode/error.js';
import { type Escape, LINES, ONE_LINE, unicodeEscape } from '../encode/escape.js';
import type { Fields } from '../encode/kinds.js';
import { bytesFor, CUT, cutText } from '../encode/truncate.js';

/** The most characters of a value that stands in a row with others. */
const SHORT = 60;
export const [BOLD, DIM, RED, CYAN] = ['1', '2', '31', '36'];

/** Marks that would have a terminal turn the row around. */
const BIDI = /[\u202a-\u202e\u2066-\u2069]/g;

export const escaped = (text: string, { pattern, replace }: Escape): string =>
  text.replace(new RegExp(pattern, 'gu'), replace).replace(BIDI, unicodeEscape);

/** `text`, cut and marked if it has more than so many `bytes`. */
export const shortened = (text: string, bytes: number): string =>
  render(bytes, (at) => cutText(putUtf8(at, text), at + bytes), textAt);

type ErrorData = Fields & Record<'type' | 'message' | 'stack', string>;

const isErrorData = (value: unknown): value is ErrorData =>
  wasError(value) && [value.type, value.message, value.stack].every((part) => typeof part === 'string');

/** A stack without its start, if that only repeats the message. */
function framesOf({ message, stack }: ErrorData): string {
  const [kind = ''] = /^[\w$]*(?:Error|Exception)(?: \[\w+\])?:? ?/.exec(stack) ?? [];
  return `${stack}\n`.startsWith(`${kind}${message}\n`)
    ? stack.slice(kind.length + message.length + 1)
    : stack;
}

const isNested = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && Object.keys(value).length > 0;

/** A value as it stands in a row with others, if it is fit to. */
export function inRow(value: unknown): string | undefined {
  if (typeof value === 'string') {
    if (value.length > SHORT || /["\n]/.test(value)) return undefined;
    return /^$|[\s=,]/.test(value) ? `"${escaped(value, ONE_LINE)}"` : escaped(value, ONE_LINE);
  }
  if (!isNested(value)) return JSON.stringify(value);
  const items = Array.isArray(value) && !value.some(isNested) ? value.map(inRow) : [undefined];
  return items.includes(undefined) || items.join().length > SHORT ? undefined : `[${items.join(', ')}]`;
}

/** The rows below a line. Each is indented, so that none can pass for a line of the log. */
export class Rows {
  text = '';
  #bytes = 0;
  #dashed = false;

  /** With `sharing`, a member or an item gets only a share of the `room` that is left, so that those after it have a place. */
  constructor(
    readonly paint: (color: string, text: string) => string,
    private room: number,
    readonly sharing: boolean,
  ) {}

  add(indent: string, text: string): void {
    const start = this.#dashed ? `${indent.slice(2)}${this.paint(DIM, '-')} ` : indent;
    this.#dashed = false;
    if (this.#bytes < this.room) this.#append(`\n${start}${text}`);
  }

  #append(text: string): void {
    this.text += text;
    this.#bytes += Buffer.byteLength(text);
  }

  /** As much of `text` as there may be room for. */
  #fitting(text: string): string {
    return this.sharing ? shortened(text, Math.max(this.room - this.#bytes, SHORT)) : text;
  }

  #each<Item>(items: readonly Item[], write: (item: Item) => void): void {
    const { room } = this;
    let cut = 0;
    for (const [i, item] of items.entries()) {
      const shares = this.sharing && i + 1 < items.length && room - this.#bytes > 2 * SHORT;
      if (shares) this.room = this.#bytes + bytesFor(room - this.#bytes, cut);
      write(item);
      if (shares && this.#bytes >= this.room) {
        if (!this.text.slice(-2 * CUT.length).includes(CUT)) this.#append(CUT);
        cut++;
      }
      this.room = room;
    }
  }

  /** Has each of `texts` write its rows, and then writes `members`. */
  textsAndMembers(
    indent: string,
    texts: readonly (() => void)[],
    members: readonly [string, unknown][],
  ): void {
    const putMembers = (): void => this.members(indent, members);
    this.#each(members.length > 0 ? [...texts, putMembers] : texts, (put) => put());
  }

  members(indent: string, members: readonly [string, unknown][]): void {
    this.#each(members, ([key, value]) =>
      this.value(indent, this.paint(DIM, `${escaped(key, ONE_LINE)}:`), value),
    );
  }

  value(indent: string, label: string, value: unknown): void {
    const inner = `${indent}  `;
    const brief = typeof value === 'string' && value !== '' ? undefined : inRow(value);
    if (brief !== undefined) this.add(indent, `${label} ${brief}`);
    else if (typeof value === 'string') this.lines(indent, label, value);
    else if (isErrorData(value)) this.error(indent, label, value);
    else {
      this.add(indent, label);
      if (Array.isArray(value)) this.#each(value, (item) => this.item(inner, item));
      else this.members(inner, Object.entries(value as Fields));
    }
  }

  /** The first member of an object stands beside its dash. */
  item(indent: string, item: unknown): void {
    this.#dashed = isNested(item) && !Array.isArray(item) && !isErrorData(item);
    if (this.#dashed) this.members(`${indent}  `, Object.entries(item as Fields));
    else this.value(indent, this.paint(DIM, '-'), item);
  }

  lines(indent: string, label: string, text: string): void {
    const lines = this.#fitting(escaped(text, LINES)).split('\n');
    this.add(indent, lines.length > 1 ? label : `${label} ${lines[0]}`);
    if (lines.length > 1) for (const line of lines) this.add(`${indent}  `, line);
  }

  error(indent: string, label: string, error: ErrorData): void {
    const { type, message, stack: _, ...members } = error;
    const inner = `${indent}  `;
    const putMessage = (): void => {
      const text = escaped(message ? `${type}: ${message}` : type, LINES);
      const [first, ...more] = this.#fitting(text).split('\n');
      this.add(indent, `${label} ${this.paint(RED, first)}`);
      for (const line of more) this.add(inner, this.paint(RED, line));
    };
    const putFrames = (): void => {
      const frames = this.#fitting(escaped(framesOf(error), LINES));
      for (const frame of frames ? frames.split('\n').map((each) => each.trim()) : [])
        this.add(`${inner}  `, /node:|node_modules/.test(frame) ? this.paint(DIM, frame) : frame);
    };
    this.textsAndMembers(inner, [putMessage, putFrames], Object.entries(members));
  }
}
