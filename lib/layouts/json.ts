import { type Chunk, chunkOf, putChunk } from '../base/chunk.js';
import { LABELS } from '../base/levels.js';
import { out, putByte } from '../base/out.js';
import type { Bindings } from '../encode/bindings.js';
import type { Entry } from '../encode/entry.js';
import { JSON_STRING } from '../encode/escape.js';
import { putMessage } from '../encode/message.js';
import { JsonStyle, type Style, type ValueOptions } from '../encode/style.js';
import { cutJsonLine } from '../encode/truncate.js';
import { type Config, JSON_KEYS } from '../options/schema.js';
import { type Framing, type Layout, PLAIN_VALUES, putFields } from './layout.js';
import { isoTime, Stamp } from './stamp.js';

/** What loggers with the same keys, level names and value options have in common. */
interface Form {
  readonly head: Stamp;
  readonly name: Chunk;
  readonly msg: Chunk;
  readonly unnamed: Style;
  readonly named: Style;
}

function formOf(values: ValueOptions, { jsonKeys, levelNames }: Partial<Config>): Form {
  const keys = { ...JSON_KEYS, ...jsonKeys };
  const [time, level, name, msg] = [keys.time, keys.level, keys.name, keys.msg].map((key) =>
    JSON.stringify(key),
  );
  const label = (rank: number): string => JSON.stringify(levelNames?.[rank] ?? LABELS[rank]);
  return {
    head: new Stamp((rank, second) => `{${time}:"${isoTime(second)}",${level}:${label(rank)}`),
    name: chunkOf(`,${name}:"`),
    msg: chunkOf(`,${msg}:"`),
    unnamed: new JsonStyle(values, [keys.time, keys.level, keys.msg]),
    named: new JsonStyle(values, Object.values(keys)),
  };
}

/** Most loggers have this one, and so share what they learn of keys. */
let plainForm: Form | undefined;

/** `{"time":…,"level":…,"name":…,…fields,"msg":…}` */
export class JsonLayout implements Layout {
  // The parts of the form, copied so that each line spares a step.
  private readonly head: Stamp;
  private readonly name: Chunk;
  private readonly msg: Chunk;
  private readonly unnamed: Style;
  private readonly named: Style;
  private readonly limit: number;
  /** The bytes that end the line: the brace, and perhaps a newline. */
  private readonly ending: number;

  constructor(
    config: Config,
    readonly values: ValueOptions,
    { limit, newline }: Framing,
  ) {
    const plain = values === PLAIN_VALUES && !config.jsonKeys && !config.levelNames;
    if (plain) plainForm ??= formOf(values, config);
    const form = plain ? (plainForm as Form) : formOf(values, config);
    this.head = form.head;
    this.name = form.name;
    this.msg = form.msg;
    this.unnamed = form.unnamed;
    this.named = form.named;
    this.limit = limit;
    this.ending = newline ? 2 : 1;
  }

  bind(bindings: Bindings, name: string | undefined): void {
    bindings.capture(name === undefined ? this.unnamed : this.named);
  }

  put(at: number, entry: Entry, start: number): number {
    const limit = start + this.limit - this.ending;
    out.limit = limit;
    const fields = this.head.put(at, entry);
    const message = this.putMembers(fields, entry);
    // The message is owed its share of the line even when the fields have overrun it.
    out.limit = message + this.limit;
    let end = putMessage(putChunk(message, this.msg), entry, JSON_STRING, this.values);
    out.bytes[end++] = 0x22;
    // Bound, since a closure would have every line allocate for it.
    if (end > limit)
      end = cutJsonLine(fields, message, end, limit, this.putMembers.bind(this, fields, entry));
    out.view.setUint16(end, 0x0a7d, true);
    return end + this.ending;
  }

  private putMembers(at: number, entry: Entry): number {
    const { name } = entry;
    const named = name === undefined ? at : putByte(name.put(putChunk(at, this.name), JSON_STRING), 0x22);
    return putFields(named, entry, name === undefined ? this.unnamed : this.named);
  }
}
