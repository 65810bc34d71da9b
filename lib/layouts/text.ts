import type { Bytes } from '../base/bytes.js';
import { appendFields, type Bindings } from '../encode/bindings.js';
import type { Entry, Layout } from '../encode/entry.js';
import type { FieldStyle, ValueOptions } from '../encode/fields.js';
import { LogfmtFields } from '../encode/logfmt.js';
import { appendMessage } from '../encode/message.js';
import { appendText, type Escape, LINES, ONE_LINE, RAW } from '../encode/text.js';
import { cutText } from '../encode/truncate.js';
import { compilePrefix, type Part, type PrefixOptions } from './prefix.js';

const ESCAPES = { escape: ONE_LINE, prefix: LINES, raw: RAW };

export interface TextOptions extends PrefixOptions {
  readonly multiline: keyof typeof ESCAPES;
}

/** What surrounds a line on its way to one kind of destination. */
export interface Framing {
  /** The most bytes a line may have, with any header and newline. */
  readonly limit: number;
  /** Whether the line ends in a newline. */
  readonly newline: boolean;
  /** Whether a stack may follow on further lines. */
  readonly stacks: boolean;
  /** Whether fields belong in the line. */
  readonly fields: boolean;
}

/** Prefix, message, logfmt fields. */
export class TextLayout implements Layout {
  readonly #prefix: Part | undefined;
  readonly #escape: Escape;
  readonly #style: FieldStyle;

  constructor(
    options: TextOptions,
    readonly values: ValueOptions,
    readonly framing: Framing,
  ) {
    this.#prefix = compilePrefix(options, values);
    this.#escape = ESCAPES[options.multiline];
    this.#style = new LogfmtFields(values);
  }

  bind(bindings: Bindings): void {
    if (this.framing.fields) bindings.encoded(this.#style);
  }

  encode(out: Bytes, entry: Entry): void {
    const { newline } = this.framing;
    const limit = out.lineStart + this.framing.limit;
    const start = out.length;
    out.limit = limit;
    this.#prefix?.append(out, entry);
    entry.sites = undefined;
    const message = out.length;
    appendMessage(out, entry, this.#escape, this.values);
    if (entry.fields !== undefined || entry.bindings !== undefined || entry.context !== undefined) {
      this.#appendFields(out, entry, message);
    }
    if (this.#escape === LINES) repeatPrefix(out, start, message);
    if (out.length >= limit) cutText(out, newline ? limit - 1 : limit);
    if (newline === true) out.byte(0x0a);
  }

  #appendFields(out: Bytes, entry: Entry, message: number): void {
    if (!this.framing.fields) return;
    const start = out.length;
    appendFields(out, entry, this.#style, this.framing.stacks ? entry : undefined);
    if (start === message && out.length > start) out.splice(start, start + 1, 0);
    if (entry.trailer === '') return;
    appendText(out, entry.trailer, LINES);
    entry.trailer = '';
  }
}

/** Puts the prefix, which lies from `start` to `message`, after each newline that follows it. */
function repeatPrefix(out: Bytes, start: number, message: number): void {
  let at = message;
  while (at < out.length && out.buffer[at] !== 0x0a) at++;
  if (at === out.length) return;
  const lines = out.toString(at + 1).split('\n');
  out.length = at;
  for (const line of lines) {
    if (out.length > out.limit) return;
    out.byte(0x0a);
    out.copy(out, start, message);
    out.utf8(line);
  }
}
