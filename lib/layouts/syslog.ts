import { type Chunk, chunkOf, putChunk } from '../base/chunk.js';
import { hostOf } from '../base/host.js';
import { DEBUG } from '../base/levels.js';
import { move, out, putAscii, putByte, putUtf8, textAt } from '../base/out.js';
import { strftime } from '../base/strftime.js';
import type { Bindings } from '../encode/bindings.js';
import type { Entry } from '../encode/entry.js';
import { ONE_LINE } from '../encode/escape.js';
import { putPrimitive, toJson } from '../encode/json.js';
import type { Key, Spelling } from '../encode/key.js';
import { putDigits } from '../encode/number.js';
import { unquote } from '../encode/parse.js';
import { Style, type ValueOptions } from '../encode/style.js';
import { putText } from '../encode/text.js';
import { cutParameters } from '../encode/truncate.js';
import { type Layout, putFields } from './layout.js';
import { isoTime, Stamp } from './stamp.js';

export interface SyslogOptions {
  readonly facility: number;
  readonly add_timestamp: boolean;
  readonly add_hostname: boolean;
  readonly add_pid: boolean;
  readonly hostname: string | undefined;
  readonly ident: string;
  readonly pid: number;
  readonly sdId: string;
}

const priority = ({ facility }: SyslogOptions, rank: number): string =>
  `<${facility + Math.min(rank, DEBUG)}>`;

/** A header value as RFC 5424 wants it: printable ASCII, not empty, not too long. */
const legal = (text: string, most: number): string => text.replace(/[^!-~]/gu, '_').slice(0, most) || '-';

/** `<PRI>Mmm dd hh:mm:ss host ident[pid]: ` and then the line. */
export class Rfc3164Layout implements Layout {
  readonly #header: Stamp;

  /** A `remote` collector needs the host name, and all of the header in ASCII. */
  constructor(
    options: SyslogOptions,
    readonly body: Layout,
    remote: boolean,
  ) {
    const { ident, add_hostname, add_pid } = options;
    const hostname = hostOf(options);
    const host = remote ? legal(hostname, 255) : hostname.replaceAll(' ', '_');
    // A daemon ends the tag at the first of these. An ident may bring its own `[id]` where no pid follows.
    const hasId = !remote && !add_pid && /^[^ :[\]]+\[[^ :[\]]+\]$/.test(ident);
    const tag = hasId ? ident : (remote ? legal(ident, 32) : ident).replace(/[ :[\]]/g, '_');
    const rest = `${remote || add_hostname ? `${host} ` : ''}${tag}${add_pid ? `[${options.pid}]` : ''}: `;
    const time = options.add_timestamp ? '%b %e %T ' : '';
    this.#header = new Stamp(
      (rank, second) => priority(options, rank) + strftime(time, second, false) + rest,
    );
  }

  bind(bindings: Bindings, name: string | undefined): void {
    this.body.bind(bindings, name);
  }

  put(at: number, entry: Entry, start: number): number {
    return this.body.put(this.#header.put(at, entry), entry, start);
  }
}

const putName: Spelling = (at, name) => putAscii(at, ` ${legal(name, 32).replace(/[="\]]/g, '_')}="`);

/** ` name="value"`, a parameter of RFC 5424 structured data. */
class ParameterStyle extends Style {
  protected putValue(at: number, value: unknown, place: Key): number {
    if (typeof value === 'string') return putByte(putParameter(at, value), 0x22);
    if (typeof value === 'number' || typeof value === 'boolean')
      return putByte(putPrimitive(at, value), 0x22);
    const json = toJson(value, this.values, place, out.limit - at);
    return json === undefined ? at : this.putValue(at, unquote(json), place);
  }
}

function putParameter(at: number, text: string): number {
  const end = putText(at, text, ONE_LINE);
  const { bytes } = out;
  for (let i = at; i < end; i++) {
    if (bytes[i] === 0x22 || bytes[i] === 0x5c || bytes[i] === 0x5d)
      return putUtf8(i, textAt(i, end).replace(/["\\\]]/g, '\\$&'));
  }
  return end;
}

/** `<PRI>1 time host ident pid name [fields] ` and then the line. */
export class Rfc5424Layout implements Layout {
  readonly #header: Stamp;
  readonly #element: Chunk;
  readonly #style: Style | undefined;

  /** Without `values`, the fields are left to the body. A `counted` line starts with its length. */
  constructor(
    options: SyslogOptions,
    readonly body: Layout,
    values: ValueOptions | undefined,
    readonly limit: number,
    readonly counted: boolean,
  ) {
    const rest = ` ${legal(hostOf(options), 255)} ${legal(options.ident, 48)} ${options.add_pid ? options.pid : '-'} `;
    this.#header = new Stamp(
      (rank, second) => `${priority(options, rank)}1 ${options.add_timestamp ? isoTime(second) : '-'}${rest}`,
    );
    this.#element = chunkOf(` [${options.sdId}`);
    this.#style = values && new ParameterStyle(putName, values);
  }

  bind(bindings: Bindings, name: string | undefined): void {
    if (this.#style) bindings.capture(this.#style);
    else this.body.bind(bindings, name);
  }

  put(at: number, entry: Entry, start: number): number {
    const header = this.#header.put(at, entry);
    const named =
      entry.name === undefined ? putByte(header, 0x2d) : putAscii(header, legal(entry.name.text, 32));
    const element = this.#putElement(named, entry, start);
    const end = this.body.put(element > named ? element : putAscii(named, ' - '), entry, start);
    if (!this.counted) return end;
    let digits = 1;
    for (let rest = end - start; rest >= 10; rest = (rest / 10) | 0) digits++;
    const moved = move(start, end, start + digits + 1);
    putByte(putDigits(start, end - start, digits), 0x20);
    return moved;
  }

  /** The fields may take half of the room that the header leaves. */
  #putElement(at: number, entry: Entry, start: number): number {
    if (this.#style === undefined || (entry.fields ?? entry.bindings ?? entry.context) === undefined)
      return at;
    const fields = putChunk(at, this.#element);
    const limit = (fields + start + this.limit) >> 1;
    out.limit = limit;
    const end = putFields(fields, entry, this.#style);
    return end === fields && end <= limit
      ? at
      : putAscii(end > limit ? cutParameters(fields, limit) : end, '] ');
  }
}
