import { type Bytes, Chunk } from '../base/bytes.js';
import { DEBUG } from '../base/levels.js';
import { strftime } from '../base/strftime.js';
import { appendFields, type Bindings } from '../encode/bindings.js';
import type { Entry, Layout } from '../encode/entry.js';
import { FieldStyle, type ValueOptions } from '../encode/fields.js';
import { appendPrimitive, toJson, unquote } from '../encode/json.js';
import { type Key, RARE } from '../encode/key.js';
import { putDigits } from '../encode/number.js';
import type { Rule } from '../encode/redact.js';
import { appendText, ONE_LINE } from '../encode/text.js';
import { isoTime, Stamp } from './stamp.js';

export interface SyslogOptions {
  readonly facility: number;
  readonly add_timestamp: boolean;
  readonly add_hostname: boolean;
  readonly add_pid: boolean;
  readonly hostname: string;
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

  /** A `remote` collector needs the host name and a legal tag. The local daemon gets what was asked for. */
  constructor(
    options: SyslogOptions,
    readonly body: Layout,
    remote: boolean,
  ) {
    const host = remote
      ? `${legal(options.hostname, 255)} `
      : options.add_hostname
        ? `${options.hostname} `
        : '';
    const tag = remote ? legal(options.ident, 32).replace(/[:[\]]/g, '_') : options.ident;
    const rest = `${host}${tag}${options.add_pid ? `[${options.pid}]` : ''}: `;
    const time = options.add_timestamp ? '%b %e %T ' : '';
    this.#header = new Stamp(
      (rank, second) => priority(options, rank) + strftime(time, second, false) + rest,
    );
  }

  bind(bindings: Bindings, name: string | undefined): void {
    this.body.bind(bindings, name);
  }

  encode(out: Bytes, entry: Entry): void {
    this.#header.append(out, entry);
    this.body.encode(out, entry);
  }
}

/** ` name="value"`, a parameter of RFC 5424 structured data. */
class SdFields extends FieldStyle {
  write(out: Bytes, name: string, known: Key, value: unknown, rule?: Rule): void {
    const start = out.length;
    if (known.sd !== undefined) out.chunk(known.sd);
    else out.ascii(` ${legal(name, 32).replace(/[="\]]/g, '_')}="`);
    if (known.sd === undefined && known !== RARE) known.sd = out.snapshot(start);
    if (typeof value === 'string') {
      appendParameter(out, value);
    } else if (typeof value === 'number' || typeof value === 'boolean') {
      appendPrimitive(out, value);
    } else {
      const json = toJson(out, value, this.values.limits, rule, name);
      if (json === undefined) {
        out.length = start;
        return;
      }
      appendParameter(out, unquote(json));
    }
    out.byte(0x22);
  }
}

function appendParameter(out: Bytes, text: string): void {
  const start = out.length;
  appendText(out, text, ONE_LINE);
  const { buffer, length } = out;
  for (let i = start; i < length; i++) {
    const byte = buffer[i];
    if (byte !== 0x22 && byte !== 0x5c && byte !== 0x5d) continue;
    const escaped = out.toString(i).replace(/["\\\]]/g, '\\$&');
    out.length = i;
    out.utf8(escaped);
    return;
  }
}

const CUT_PARAMETER = ' truncated="true"';

/** Keeps the whole parameters that end by `limit`. */
function cutParameters(out: Bytes, start: number, limit: number): void {
  let end = start;
  let quotes = 0;
  for (let i = start; i < limit - CUT_PARAMETER.length; i++) {
    if (out.buffer[i] === 0x5c && quotes % 2 === 1) i++;
    else if (out.buffer[i] === 0x22 && ++quotes % 2 === 0) end = i + 1;
  }
  out.length = end;
  out.ascii(CUT_PARAMETER);
}

/** `<PRI>1 time host ident pid name [fields] ` and then the line. */
export class Rfc5424Layout implements Layout {
  readonly #header: Stamp;
  readonly #element: Chunk;
  readonly #style: FieldStyle | undefined;

  /** Without `values`, the fields are left to the body. A `counted` line starts with its length. */
  constructor(
    options: SyslogOptions,
    readonly body: Layout,
    values: ValueOptions | undefined,
    readonly limit: number,
    readonly counted: boolean,
  ) {
    const rest = ` ${legal(options.hostname, 255)} ${legal(options.ident, 48)} ${options.add_pid ? options.pid : '-'} `;
    this.#header = new Stamp(
      (rank, second) => `${priority(options, rank)}1 ${options.add_timestamp ? isoTime(second) : '-'}${rest}`,
    );
    this.#element = Chunk.of(` [${options.sdId}`);
    this.#style = values && new SdFields(values);
  }

  bind(bindings: Bindings, name: string | undefined): void {
    if (this.#style) bindings.encoded(this.#style);
    else this.body.bind(bindings, name);
  }

  encode(out: Bytes, entry: Entry): void {
    const start = out.lineStart;
    this.#header.append(out, entry);
    if (entry.name === undefined) out.byte(0x2d);
    else out.ascii(legal(entry.name, 32));
    if (!this.#appendElement(out, entry)) out.ascii(' - ');
    this.body.encode(out, entry);
    if (!this.counted) return;
    const size = out.length - start;
    let digits = 1;
    for (let rest = size; rest >= 10; rest = (rest / 10) | 0) digits++;
    out.splice(start, start, digits + 1);
    putDigits(out.buffer, start, size, digits);
    out.buffer[start + digits] = 0x20;
  }

  /** The fields may take half of the room that the header leaves. */
  #appendElement(out: Bytes, entry: Entry): boolean {
    if (this.#style === undefined || (entry.fields ?? entry.bindings ?? entry.context) === undefined)
      return false;
    const element = out.length;
    out.chunk(this.#element);
    const start = out.length;
    out.limit = (start + out.lineStart + this.limit) >> 1;
    appendFields(out, entry, this.#style);
    if (out.length > out.limit) cutParameters(out, start, out.limit);
    if (out.length === start) out.length = element;
    else out.ascii('] ');
    return out.length > element;
  }
}
