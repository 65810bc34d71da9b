import { move, out, putByte, putUtf8, textAt } from '../base/out.js';
import type { Bindings } from '../encode/bindings.js';
import type { Entry } from '../encode/entry.js';
import { type Escape, INDENTED, LINES, ONE_LINE, RAW } from '../encode/escape.js';
import { LogfmtStyle } from '../encode/logfmt.js';
import { putMessage } from '../encode/message.js';
import type { Style, ValueOptions } from '../encode/style.js';
import { putText } from '../encode/text.js';
import { cutGrown, cutText } from '../encode/truncate.js';
import type { Config } from '../options/schema.js';
import { type Framing, type Layout, putFields } from './layout.js';
import { compilePrefix, type Part } from './prefix.js';

const ESCAPES = { escape: ONE_LINE, prefix: LINES, raw: RAW };

/** Prefix, message, logfmt fields. */
export class TextLayout implements Layout {
  private readonly prefix: Part | undefined;
  /** The message and the text after it, where the template places it. */
  private readonly placed: Part | undefined;
  private readonly escape: Escape;
  private readonly style: Style;

  /** The template sees all `values`, and the fields only those that are `shown`. */
  constructor(
    options: Config,
    readonly values: ValueOptions,
    shown: ValueOptions,
    readonly framing: Framing,
  ) {
    this.escape = ESCAPES[options.multiline];
    [this.prefix, this.placed] = compilePrefix(options, values, this.escape);
    this.style = new LogfmtStyle(shown);
  }

  bind(bindings: Bindings): void {
    if (this.framing.fields) bindings.capture(this.style);
  }

  put(at: number, entry: Entry, start: number): number {
    const { newline } = this.framing;
    const limit = start + this.framing.limit;
    out.limit = limit;
    const message = this.prefix === undefined ? at : this.prefix.put(at, entry);
    let end =
      this.placed === undefined
        ? putMessage(message, entry, this.escape, this.values)
        : this.placed.put(message, entry);
    entry.sites = undefined;
    if (entry.fields !== undefined || entry.bindings !== undefined || entry.context !== undefined)
      end =
        end - message > limit - end
          ? this.putAfterLong(message, end, limit, entry)
          : this.putFields(end, entry, end === message);
    if (this.escape === LINES) end = repeatPrefix(at, message, end);
    if (this.framing.controlsGrow === true && (end - at) * 4 > limit - at) end = cutGrown(at, end, limit);
    if (end >= limit) end = cutText(end, newline ? limit - 1 : limit);
    return newline === true ? putByte(end, 0x0a) : end;
  }

  /** The fields are owed half the room, however much of it the message has taken. */
  private putAfterLong(message: number, at: number, limit: number, entry: Entry): number {
    const half = (limit - message) >> 1;
    if (half < 32) return this.putFields(at, entry, at === message);
    out.limit = at + half;
    const end = cutText(this.putFields(at, entry, false), at + half);
    out.limit = limit;
    return move(at, end, cutText(at, limit - Number(this.framing.newline) - (end - at)));
  }

  /** Fields that stand `alone`, with no message before them, begin with no space. */
  private putFields(at: number, entry: Entry, alone: boolean): number {
    if (!this.framing.fields) return at;
    let end = putFields(at, entry, this.style, this.framing.stacks ? entry : undefined);
    if (alone && end > at) end = move(at + 1, end, at);
    const { trailer } = entry;
    entry.parts = undefined;
    if (trailer === '') return end;
    entry.trailer = '';
    return putText(end, trailer, INDENTED);
  }
}

/** Puts the prefix, which lies from `start` to `message`, after each newline that follows it. */
function repeatPrefix(start: number, message: number, end: number): number {
  let at = message;
  while (at < end && out.bytes[at] !== 0x0a) at++;
  if (at === end) return end;
  for (const line of textAt(at + 1, end).split('\n')) {
    if (at > out.limit) break;
    at = putUtf8(move(start, message, putByte(at, 0x0a)), line);
  }
  return at;
}
