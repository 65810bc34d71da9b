import { LABELS } from '../base/levels.js';
import { out, putAscii, putByte, putUtf8 } from '../base/out.js';
import type { Bindings } from '../encode/bindings.js';
import type { Entry } from '../encode/entry.js';
import { JSON_STRING } from '../encode/escape.js';
import { enclose } from '../encode/json.js';
import { putMessage } from '../encode/message.js';
import { JsonStyle, type Style, type ValueOptions } from '../encode/style.js';
import { cutMembers } from '../encode/truncate.js';
import { type Layout, lineText, putFields } from './layout.js';

/**
 * A `LogRecord` as JSON. User code gets its records by parsing this, so they are redacted like
 * any line, share nothing with the caller, and can wait in a backlog or a hold as plain bytes.
 */
export class RecordLayout implements Layout {
  readonly #style: Style;

  constructor(
    readonly layout: Layout,
    readonly values: ValueOptions,
  ) {
    this.#style = new JsonStyle(values);
  }

  bind(bindings: Bindings, name: string | undefined): void {
    this.layout.bind(bindings, name);
    bindings.capture(this.#style);
  }

  put(at: number, entry: Entry): number {
    const { line: room } = this.values.limits;
    const name = entry.name === undefined ? '' : `,"name":${JSON.stringify(entry.name.text)}`;
    const message = putUtf8(at, `{"time":${entry.time},"level":"${LABELS[entry.rank]}"${name}`);
    out.limit = message + room;
    let end = putByte(putMessage(putAscii(message, ',"message":"'), entry, JSON_STRING, this.values), 0x22);

    const fields = putAscii(cutMembers(message, end, message + room), ',"fields":');
    out.limit = fields + room;
    end = enclose(fields, cutMembers(fields, putFields(fields, entry, this.#style), fields + room), 0x7b);
    return putUtf8(end, `,"line":${JSON.stringify(lineText(entry, this.layout).replace(/\n$/, ''))}}`);
  }
}
