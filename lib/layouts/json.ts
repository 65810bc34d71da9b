import { type Bytes, Chunk } from '../base/bytes.js';
import { LABELS } from '../base/levels.js';
import { appendFields, type Bindings } from '../encode/bindings.js';
import type { Entry, Layout } from '../encode/entry.js';
import { type FieldStyle, JsonFields, type ValueOptions } from '../encode/fields.js';
import { appendJsonKey, RARE } from '../encode/key.js';
import { Memo } from '../encode/memo.js';
import { appendMessage } from '../encode/message.js';
import { appendJsonString, JSON_STRING } from '../encode/text.js';
import { cutJsonLine } from '../encode/truncate.js';
import { isoTime, Stamp } from './stamp.js';
import type { Framing } from './text.js';

const MSG = Chunk.of(',"msg":"');
const head = new Stamp((rank, second) => `{"time":"${isoTime(second)}","level":"${LABELS[rank]}"`);

/** `{"time":…,"level":…,"name":…,…fields,"msg":…}` */
export class JsonLayout implements Layout {
  readonly #unnamed: FieldStyle;
  readonly #named: FieldStyle;
  readonly #end: Chunk;

  constructor(
    readonly values: ValueOptions,
    readonly framing: Framing,
  ) {
    this.#unnamed = new JsonFields(values, ['time', 'level', 'msg']);
    this.#named = new JsonFields(values, ['time', 'level', 'msg', 'name']);
    this.#end = Chunk.of(framing.newline ? '}\n' : '}');
  }

  bind(bindings: Bindings, name: string | undefined): void {
    bindings.encoded(name === undefined ? this.#unnamed : this.#named);
  }

  encode(out: Bytes, entry: Entry): void {
    const { name } = entry;
    const limit = out.lineStart + this.framing.limit - this.#end.length;
    out.limit = limit;
    head.append(out, entry);
    const fields = out.length;
    if (name !== undefined) appendName(out, name);
    appendFields(out, entry, name === undefined ? this.#unnamed : this.#named);
    const message = out.length;
    // The message is owed its share of the line even when the fields have overrun it.
    out.limit = message + this.framing.limit;
    out.chunk(MSG);
    appendMessage(out, entry, JSON_STRING, this.values);
    out.byte(0x22);
    if (out.length > limit) cutJsonLine(out, fields, message, limit);
    out.chunk(this.#end);
  }
}

const names = new Memo((name) => Chunk.of(`,"name":${JSON.stringify(name)}`));

function appendName(out: Bytes, name: string): void {
  const member = names.find(name);
  if (member !== undefined) {
    out.chunk(member);
    return;
  }
  appendJsonKey(out, 'name', RARE);
  appendJsonString(out, name);
}
