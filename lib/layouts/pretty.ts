import { ERR, LABELS } from '../base/levels.js';
import { out, putAscii, putByte, putUtf8, render, textAt } from '../base/out.js';
import { strftime } from '../base/strftime.js';
import type { Bindings } from '../encode/bindings.js';
import type { Entry } from '../encode/entry.js';
import { LINES, ONE_LINE, QUOTED } from '../encode/escape.js';
import type { Key } from '../encode/key.js';
import type { Fields } from '../encode/kinds.js';
import { messageText } from '../encode/message.js';
import { parseJson } from '../encode/parse.js';
import { JsonStyle, type Style, type ValueOptions } from '../encode/style.js';
import { CUT, cutMembers, cutText } from '../encode/truncate.js';
import type { Config } from '../options/schema.js';
import { colorOf, RESET } from './colors.js';
import { type Layout, putFields } from './layout.js';
import { BOLD, CYAN, DIM, escaped, inRow, Rows, shortened } from './rows.js';

const INDENT = '    ';

/** JSON has no word for these numbers. */
class PrettyStyle extends JsonStyle {
  protected override putValue(at: number, value: unknown, place: Key): number {
    return super.putValue(
      at,
      typeof value === 'number' && !Number.isFinite(value) ? String(value) : value,
      place,
    );
  }
}

/** For people: time, level, name, message and short fields in a row, and whatever needs more room below it. */
export class PrettyLayout implements Layout {
  readonly #style: Style;
  readonly #levels: readonly string[];

  constructor(
    readonly config: Config,
    readonly values: ValueOptions,
  ) {
    const names = LABELS.map((label, rank) => config.levelNames?.[rank] ?? label.toUpperCase());
    const width = Math.max(...names.map((name) => name.length));
    this.#levels = names.map(
      (name, rank) => this.#paint(colorOf(config, rank), name) + ' '.repeat(width - name.length),
    );
    this.#style = new PrettyStyle(values);
  }

  bind(bindings: Bindings): void {
    bindings.capture(this.#style);
  }

  put(at: number, entry: Entry): number {
    const { line: room } = this.values.limits;
    const text = escaped(messageText(entry, this.values), LINES);
    const fields = Object.entries(this.#fieldsOf(entry));
    const whole = this.#putRows(at, entry, text, fields, false);
    if (whole < at + room) return putByte(whole, 0x0a);
    const end = this.#putRows(at, entry, fields.length > 0 ? shortened(text, room >> 1) : text, fields, true);
    return putByte(end < at + room ? end : this.#cut(at, end, at + room - 1), 0x0a);
  }

  #putRows(
    at: number,
    entry: Entry,
    text: string,
    fields: readonly [string, unknown][],
    sharing: boolean,
  ): number {
    const time = `${strftime('%T', entry.second, this.config.utc)}.${String(entry.milli).padStart(3, '0')}`;
    const [message, ...more] = text.split('\n');
    const name = entry.name && this.#paint(CYAN, `${escaped(entry.name.text, ONE_LINE)}:`);
    const row = [
      this.#paint(DIM, time),
      this.#levels[entry.rank],
      name,
      this.#paint(entry.rank <= ERR ? BOLD : '', message),
    ];
    const short: string[] = [];
    const long: [string, unknown][] = [];
    for (const [key, value] of fields) {
      const brief = inRow(value);
      if (brief === undefined) long.push([key, value]);
      else short.push(`${escaped(key, QUOTED)}=${brief}`);
    }
    const below = putUtf8(at, [...row, this.#paint(DIM, short.join(' '))].filter(Boolean).join(' '));
    const rows = new Rows(this.#paint, at + this.values.limits.line - below, sharing);
    const putMore = (): void => {
      for (const line of more) rows.add(INDENT, line);
    };
    rows.textsAndMembers(INDENT, [putMore], long);
    return putUtf8(below, rows.text);
  }

  /** Read back from JSON, which has been serialized, redacted and limited. */
  #fieldsOf(entry: Entry): Fields {
    const put = (at: number): number => {
      const { limit } = out;
      return cutMembers(at, putFields(at, entry, this.#style), limit);
    };
    return parseJson(`{${render(this.values.limits.line, put, textAt).slice(1)}}`);
  }

  /** Leaves no colour on, and no half of the code for one. */
  #cut(start: number, end: number, limit: number): number {
    if (!this.config.color) return cutText(end, limit);
    const kept = textAt(start, cutText(end, limit - RESET.length) - CUT.length);
    return putAscii(putUtf8(start, kept.replace(/\x1b\[?[\d;]*$/, '')), RESET + CUT);
  }

  readonly #paint = (color: string, text: string): string =>
    this.config.color && color && text ? `\x1b[${color}m${text}${RESET}` : text;
}
