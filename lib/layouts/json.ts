// The JSON line: `{"time":…,"level":…,"name":…,…fields,"msg":…}`.

import { chunkOf, ShortChunk } from '../base/chunk.js';
import { JSON_KEYS } from '../base/json-keys.js';
import { lazily } from '../base/lazy.js';
import { LABELS } from '../base/levels.js';
import { out, putByte } from '../base/out.js';
import type { Bindings } from '../encode/bindings.js';
import { putCutJsonLine } from '../encode/cut.js';
import type { Entry } from '../encode/entry.js';
import { JSON_STRING } from '../encode/escape.js';
import { JsonFieldEncoder } from '../encode/fields.js';
import { putMessage } from '../encode/message.js';
import { Naming } from '../encode/naming.js';
import { DEFAULT_VALUE_OPTIONS, type ValueOptions } from '../encode/value-options.js';
import type { Config } from '../options/schema.js';
import { type Framing, type Layout, putFields } from './layout.js';
import { isoTime, Stamp } from './stamp.js';

const loadRename = lazily((): typeof import('../encode/rename/encoder.js') =>
  require('../encode/rename/encoder.js'),
);

const QUOTE = 0x22;
/** `}` and a newline, as one little-endian word. */
const BRACE_AND_NEWLINE = 0x0a7d;

/** The parts of a JSON layout that cache what they have encoded. */
interface Parts {
  /** The start of the line, up to the end of the level. */
  readonly head: Stamp;
  readonly nameKey: ShortChunk;
  readonly messageKey: ShortChunk;
  /** The field encoder for loggers without a name, whose fields may use the key `name`. */
  readonly unnamedEncoder: JsonFieldEncoder;
  /** The field encoder for loggers with a name, in which the key `name` is reserved. */
  readonly namedEncoder: JsonFieldEncoder;
}

function partsFor(values: ValueOptions, { jsonKeys, jsonRename, jsonFields, levelNames }: Config): Parts {
  const keys = { ...JSON_KEYS, ...jsonKeys };
  const [time, level, name, msg] = [keys.time, keys.level, keys.name, keys.msg].map((key) =>
    JSON.stringify(key),
  );
  const label = (rank: number): string => JSON.stringify(levelNames?.[rank] ?? LABELS[rank]);
  const encoder = (reserved: string[]): JsonFieldEncoder =>
    jsonRename || jsonFields
      ? new (loadRename().RenamingEncoder)(values, reserved, jsonRename, jsonFields)
      : new JsonFieldEncoder(values, new Naming(reserved));
  return {
    head: new Stamp((rank, second) => `{${time}:"${isoTime(second)}",${level}:${label(rank)}`),
    nameKey: new ShortChunk(chunkOf(`,${name}:"`)),
    messageKey: new ShortChunk(chunkOf(`,${msg}:"`)),
    unnamedEncoder: encoder([keys.time, keys.level, keys.msg]),
    namedEncoder: encoder(Object.values(keys)),
  };
}

/** Loggers with the default options share their parts, and so their caches. */
let defaultParts: Parts | undefined;

export class JsonLayout implements Layout {
  // The members of `Parts` are copied into the layout, which saves a property lookup for each line.
  private readonly head: Stamp;
  private readonly nameKey: ShortChunk;
  private readonly messageKey: ShortChunk;
  private readonly unnamedEncoder: JsonFieldEncoder;
  private readonly namedEncoder: JsonFieldEncoder;
  /** The number of bytes that end the line: the brace, and perhaps a newline. */
  private readonly endingSize: number;
  /** The most bytes in a line, without its ending. */
  private readonly room: number;

  constructor(
    config: Config,
    readonly values: ValueOptions,
    { limit, newline }: Framing,
  ) {
    const { jsonKeys, jsonRename, jsonFields, levelNames } = config;
    const isDefault =
      values === DEFAULT_VALUE_OPTIONS && !(jsonKeys || jsonRename || jsonFields || levelNames);
    if (isDefault) defaultParts ??= partsFor(values, config);
    const parts = isDefault ? (defaultParts as Parts) : partsFor(values, config);
    this.head = parts.head;
    this.nameKey = parts.nameKey;
    this.messageKey = parts.messageKey;
    this.unnamedEncoder = parts.unnamedEncoder;
    this.namedEncoder = parts.namedEncoder;
    this.endingSize = newline ? 2 : 1;
    this.room = limit - this.endingSize;
  }

  bind(bindings: Bindings, name: string | undefined): void {
    bindings.encoded(name === undefined ? this.unnamedEncoder : this.namedEncoder);
  }

  put(at: number, entry: Entry, start: number): number {
    const { name } = entry;
    const fields = this.head.put(at, entry);
    const nameEnd =
      name === undefined ? fields : putByte(name.put(this.nameKey.put(fields), JSON_STRING), QUOTE);
    const message = putFields(nameEnd, entry, name === undefined ? this.unnamedEncoder : this.namedEncoder);
    let end = putByte(putMessage(this.messageKey.put(message), entry, JSON_STRING, this.values), QUOTE);
    if (end - start > this.room) end = putCutJsonLine(fields, message, end, start + this.room);
    out.view.setUint16(end, BRACE_AND_NEWLINE, true);
    return end + this.endingSize;
  }
}
