import type { Bytes } from '../base/bytes.js';
import { LABELS, type LevelLabel } from '../base/levels.js';
import { appendFields, type Bindings } from '../encode/bindings.js';
import type { Entry, Layout } from '../encode/entry.js';
import { type FieldStyle, JsonFields, type ValueOptions } from '../encode/fields.js';
import type { Fields } from '../encode/kinds.js';
import { appendMessage } from '../encode/message.js';
import { appendJsonString, JSON_STRING } from '../encode/text.js';
import { cutMembers } from '../encode/truncate.js';

/** A line and its parts, as filters and custom sinks receive them. All of it is redacted. */
export interface LogRecord {
  /** Epoch milliseconds. */
  time: number;
  level: LevelLabel;
  /** The name of the logger, if it has one. */
  name?: string;
  /** The formatted message, unescaped. */
  message: string;
  /** Context, child and call fields, as plain JSON data. */
  fields: Fields;
  /** The line in the output's format, without the newline. */
  line: string;
}

/**
 * A `LogRecord` as JSON. User code gets its records by parsing this, so they are redacted like
 * any line, share nothing with the caller, and can wait in a backlog or a hold as plain bytes.
 */
export class RecordLayout implements Layout {
  readonly #style: FieldStyle;

  constructor(
    readonly layout: Layout,
    readonly values: ValueOptions,
  ) {
    this.#style = new JsonFields(values);
  }

  bind(bindings: Bindings, name: string | undefined): void {
    this.layout.bind(bindings, name);
    bindings.encoded(this.#style);
  }

  encode(out: Bytes, entry: Entry): void {
    const { line: limit } = this.values.limits;
    out.ascii(`{"time":${entry.time},"level":"${LABELS[entry.rank]}"`);
    if (entry.name !== undefined) out.utf8(`,"name":${JSON.stringify(entry.name)}`);

    const message = out.length;
    out.limit = message + limit;
    out.ascii(',"message":"');
    appendMessage(out, entry, JSON_STRING, this.values);
    out.byte(0x22);
    cutMembers(out, message, out.limit);

    out.ascii(',"fields":{');
    const fields = out.length;
    out.limit = fields + limit;
    appendFields(out, entry, this.#style);
    cutMembers(out, fields, out.limit);
    if (out.length > fields) out.splice(fields, fields + 1, 0);

    out.ascii('},"line":');
    appendJsonString(out, entry.line(this.layout).toString().replace(/\n$/, ''));
    out.byte(0x7d);
  }
}
