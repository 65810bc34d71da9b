import { Bytes } from '../base/bytes.js';
import { appendEncoded, type Encoded, encodeFields } from '../encode/bindings.js';
import type { Entry, Layout } from '../encode/entry.js';
import { appendJsonKey, RARE } from '../encode/key.js';
import type { Fields } from '../encode/kinds.js';
import { JSON_STRING, RAW } from '../encode/text.js';
import { cutJsonLine } from '../encode/truncate.js';
import { emit } from '../outputs/output.js';
import type { Backend } from './backend.js';
import { METADATA, type Outlet, outletOf, writeLine } from './destination.js';
import { appendFormatted } from './format.js';
import type { PinoLevel } from './levels.js';
import type { Shape } from './shape.js';
import type { DestinationStream } from './types.js';

interface Stream extends DestinationStream {
  [METADATA]?: boolean;
  flush?(callback: (error?: Error) => void): void;
  flushSync?(): void;
}

/** Writes pino's line: level, time, bindings, fields, message. */
export class LineBackend implements Backend, Layout {
  readonly shape: Shape;
  readonly #parent: LineBackend | undefined;
  readonly #stream: Stream;
  readonly #outlet: Outlet;
  /** Undefined in a child that follows its parent's level. */
  #level: PinoLevel | undefined;
  #bound: Encoded | undefined;
  /** The level of the line being encoded. */
  #writing = 0;

  constructor(shape: Shape, stream: Stream, parent?: LineBackend) {
    this.shape = shape;
    this.#parent = parent;
    this.#stream = stream;
    this.#outlet = parent ? parent.#outlet : outletOf(stream);
    this.#bound = parent ? parent.#bound : undefined;
  }

  get level(): PinoLevel {
    let backend: LineBackend = this;
    while (backend.#level === undefined) backend = backend.#parent as LineBackend;
    return backend.#level;
  }

  set level(level: PinoLevel) {
    this.#level = level;
  }

  isOn({ index }: PinoLevel): boolean {
    return this.level.passes[index];
  }

  child(shape: Shape): Backend {
    return new LineBackend(shape, this.#stream, this);
  }

  bind(fields: object): void {
    this.#bound = encodeFields(this.#bound, fields as Fields, this.shape.style);
  }

  bindings(): Fields {
    const out = new Bytes();
    if (this.#bound) out.chunk(this.#bound.chunk);
    const { pid: _pid, hostname: _hostname, ...bindings } = JSON.parse(`{${out.toString(1)}}`);
    return bindings;
  }

  write(entry: Entry, level: PinoLevel, logger: object): void {
    this.#writing = level.index;
    const { sink, policy } = this.#outlet;
    const plain = this.shape.streamWrite === undefined && this.#stream[METADATA] === undefined;
    if (plain) emit(entry, this, sink, policy);
    else this.#writeHooked(entry, level, logger);
    if (level.label === 'fatal') this.#flushSync();
  }

  #writeHooked(entry: Entry, level: PinoLevel, logger: object): void {
    const line = entry.line(this);
    const text = line.toString();
    if (this.#stream[METADATA]) this.#describe(line, entry, level, logger);
    writeLine(this.#outlet, this.shape.streamWrite?.(text) ?? text, level.rank);
  }

  encode(out: Bytes, entry: Entry): void {
    const { shape } = this;
    const start = out.length;
    const limit = start + shape.values.limits.line - shape.end.length;
    const message = entry.args[entry.first];
    out.limit = limit;
    shape.stamps[this.#writing].append(out, entry);
    if (shape.time !== undefined) out.utf8(String(shape.time()));
    else if (entry.second <= 0) repairEarlyTime(out, entry);
    const fieldsAt = out.length;
    this.#appendFields(out, entry.fields, message !== undefined);
    const messageAt = out.length;
    out.limit = messageAt + limit - start;
    if (typeof message === 'string' && shape.messageStart !== undefined) {
      out.chunk(shape.messageStart);
      appendFormatted(out, entry, JSON_STRING, shape.values);
      out.byte(0x22);
    } else if (typeof message !== 'function') {
      shape.unreserved.append(out, shape.messageKey, shape.messageKey, this.#messageOf(out, entry));
    }
    if (out.length > limit) cutJsonLine(out, fieldsAt, messageAt, limit);
    if (out.length === start) out.byte(0);
    out.buffer[start] = 0x7b;
    out.chunk(shape.end);
  }

  #appendFields(out: Bytes, fields: Fields | undefined, hasMessage: boolean): void {
    const { shape } = this;
    const { nestedKey } = shape;
    const style = hasMessage ? shape.style : shape.messageless;
    if (this.#bound !== undefined)
      appendEncoded(out, this.#bound, style, nestedKey === undefined ? fields : undefined);
    if (fields === undefined) return;
    if (nestedKey === undefined) {
      style.appendAll(out, fields);
      return;
    }
    const start = out.length;
    appendJsonKey(out, nestedKey, RARE);
    const members = out.length;
    shape.unreserved.appendAll(out, fields);
    if (out.length === members) {
      out.length = start;
      return;
    }
    out.buffer[members] = 0x7b;
    out.byte(0x7d);
  }

  /** The message as a value. The end of `out` is used as scratch space. */
  #messageOf(out: Bytes, entry: Entry): unknown {
    if (typeof entry.args[entry.first] !== 'string') return entry.args[entry.first];
    const start = out.length;
    appendFormatted(out, entry, RAW, this.shape.values);
    const text = out.toString(start);
    out.length = start;
    return text;
  }

  #describe(line: Bytes, entry: Entry, level: PinoLevel, logger: object): void {
    Object.assign(this.#stream, {
      lastLevel: level.value,
      lastMsg: this.#messageOf(line, entry),
      lastObj: entry.fields ?? {},
      lastTime: /"time":("[^"]*"|\d+)/.exec(line.toString(0, Math.min(line.length, 128)))?.[1] ?? '',
      lastLogger: logger,
    });
  }

  #flushSync(): void {
    try {
      this.#stream.flushSync?.();
    } catch {
      // A write failure never throws from a log call.
    }
  }

  flush(callback?: (error?: Error) => void): void {
    this.#outlet.sink.push();
    if (typeof this.#stream.flush === 'function') {
      this.#stream.flush(callback ?? ((): void => {}));
      return;
    }
    this.#flushSync();
    callback?.();
  }
}

/** A stamp writes the second and three more digits, which is no number for a faked clock at or before 0. */
function repairEarlyTime(out: Bytes, { time }: Entry): void {
  const head = out.toString(out.lineStart).replace(/(?<=,"time":)-?\d+$/, String(time));
  out.length = out.lineStart;
  out.utf8(head);
}
