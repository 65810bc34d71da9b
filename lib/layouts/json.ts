import { chunkOf, putChunk } from '../base/chunk.js';
import { LABELS } from '../base/levels.js';
import { out, putByte } from '../base/out.js';
import type { Bindings } from '../encode/bindings.js';
import type { Entry } from '../encode/entry.js';
import { JSON_STRING } from '../encode/escape.js';
import { putMessage } from '../encode/message.js';
import { JsonStyle, type Style, type ValueOptions } from '../encode/style.js';
import { cutJsonLine } from '../encode/truncate.js';
import { type Framing, type Layout, PLAIN_VALUES, putFields } from './layout.js';
import { isoTime, Stamp } from './stamp.js';

const NAME = chunkOf(',"name":"');
const MSG = chunkOf(',"msg":"');
const head = new Stamp((rank, second) => `{"time":"${isoTime(second)}","level":"${LABELS[rank]}"`);

const stylesFor = (values: ValueOptions): Style[] =>
  [[], ['name']].map((more) => new JsonStyle(values, ['time', 'level', 'msg', ...more]));

/** Most loggers have these, and so share what they learn of keys. */
const PLAIN_STYLES = stylesFor(PLAIN_VALUES);

/** `{"time":…,"level":…,"name":…,…fields,"msg":…}` */
export class JsonLayout implements Layout {
  private readonly unnamed: Style;
  private readonly named: Style;
  private readonly limit: number;
  /** The bytes that end the line: the brace, and perhaps a newline. */
  private readonly ending: number;

  constructor(
    readonly values: ValueOptions,
    { limit, newline }: Framing,
  ) {
    [this.unnamed, this.named] = values === PLAIN_VALUES ? PLAIN_STYLES : stylesFor(values);
    this.limit = limit;
    this.ending = newline ? 2 : 1;
  }

  bind(bindings: Bindings, name: string | undefined): void {
    bindings.encoded(name === undefined ? this.unnamed : this.named);
  }

  put(at: number, entry: Entry, start: number): number {
    const { name } = entry;
    const limit = start + this.limit - this.ending;
    out.limit = limit;
    const fields = head.put(at, entry);
    const named = name === undefined ? fields : putByte(name.put(putChunk(fields, NAME), JSON_STRING), 0x22);
    const message = putFields(named, entry, name === undefined ? this.unnamed : this.named);
    // The message is owed its share of the line even when the fields have overrun it.
    out.limit = message + this.limit;
    let end = putMessage(putChunk(message, MSG), entry, JSON_STRING, this.values);
    out.bytes[end++] = 0x22;
    if (end > limit) end = cutJsonLine(fields, message, end, limit);
    out.view.setUint16(end, 0x0a7d, true);
    return end + this.ending;
  }
}
