import { type Chunk, chunkOf, putChunk } from '../base/chunk.js';
import { maskThrough } from '../base/levels.js';
import { out, putByte, putUtf8, textAt } from '../base/out.js';
import { Bindings } from '../encode/bindings.js';
import type { Entry } from '../encode/entry.js';
import { JSON_STRING } from '../encode/escape.js';
import { enclose } from '../encode/json.js';
import { putJsonKey } from '../encode/key.js';
import type { Fields } from '../encode/kinds.js';
import { JsonStyle, type Style } from '../encode/style.js';
import { cutJsonLine } from '../encode/truncate.js';
import { type Layout, lineOf, lineText } from '../layouts/layout.js';
import { isoTime, MILLI, Stamp } from '../layouts/stamp.js';
import { emit, type Stage } from '../outputs/output.js';
import type { Selection, Target } from '../outputs/outputs.js';
import { messageValue, putFormatted } from './format.js';
import { METADATA, type Outlet, type Tap, writeLine } from './outlet.js';
import type { PinoSettings } from './settings.js';
import { stdTimeFunctions } from './time.js';

/** The time functions that a stamp can stand in for. */
const STAMPED = new Map<unknown, (second: number) => string>([
  [stdTimeFunctions.epochTime, (second) => `,"time":${second}${MILLI}`],
  [stdTimeFunctions.isoTime, (second) => `,"time":"${isoTime(second)}"`],
  [stdTimeFunctions.nullTime, () => ''],
]);

const NO_FIELDS: Fields = {};

/** pino's line on one stream: level, time, bindings, fields, message. */
export class PinoLine implements Target, Stage, Pick<Layout, 'put'> {
  /** The start of a line. Like every member, it begins with a comma. */
  private readonly stamp: Stamp;
  /** The time, where the stamp does not hold it. */
  private readonly time: (() => string) | undefined;
  /** The style of fields in a line with a message, and in one without. */
  private readonly style: Style;
  private readonly messageless: Style;
  /** `,"msg":"`, if the message can be written without passing a serializer or a censor. */
  private readonly messageStart: Chunk | undefined;
  private readonly ending: Chunk;
  private readonly limit: number;
  /** The outlet's one tap, if every line goes straight there. If not, the taps for each level. */
  private readonly tap: Tap | undefined;
  private readonly routes: (readonly Tap[] | undefined)[] = [];
  private readonly streamWrite: ((line: string) => string) | undefined;

  constructor(
    readonly settings: PinoSettings,
    readonly outlet: Outlet,
  ) {
    const { options, levels, values, cyclic, messageKey, nestedKey } = settings;
    const { formatters, hooks, crlf } = options;
    const { time } = settings;
    const stamped = STAMPED.get(time);
    const labels = levels.all.map(
      ({ label, value }) => formatters?.level?.(label, value) ?? { level: value },
    );
    const heads = labels.map((label) => JSON.stringify(label).slice(1, -1));
    this.time = stamped ? undefined : time;
    this.stamp = new Stamp(
      (level, second) => (heads[level] && `,${heads[level]}`) + (stamped?.(second) ?? ''),
      heads,
    );

    const timeKeys = [...String(time()).matchAll(/,\s*"([^"]+)"\s*:/g)].map(([, key]) => key);
    const reserved = [
      ...new Set([...labels.flatMap(Object.keys), ...timeKeys, ...(nestedKey ? [nestedKey] : [])]),
    ];
    this.style = new JsonStyle(values, [...reserved, messageKey], cyclic);
    this.messageless = new JsonStyle(values, reserved, cyclic);

    const handled = values.serializers?.has(messageKey) || values.redaction?.next(messageKey)?.censors;
    this.messageStart = handled ? undefined : chunkOf(`,${JSON.stringify(messageKey)}:"`);
    this.ending = chunkOf(crlf ? '}\r\n' : '}\n');
    this.limit = values.limits.line - (crlf ? 3 : 2);
    this.streamWrite = hooks?.streamWrite;
    this.tap = this.streamWrite === undefined ? outlet.tap : undefined;
  }

  /** The line of a child with other settings. */
  with(settings: PinoSettings): PinoLine {
    return new PinoLine(settings, this.outlet);
  }

  select(_name: string | undefined, level: number): Selection {
    return { mask: maskThrough(level), head: this };
  }

  /** As in pino, bindings keep the bytes that they were first given, so their values are not needed again. */
  bind(parent: Bindings | undefined, fields: Fields): Bindings {
    return new Bindings(undefined, NO_FIELDS, this.style.encode(parent?.latest, fields));
  }

  write(entry: Entry): void {
    const { tap } = this;
    if (tap !== undefined && entry.logger === undefined) emit(entry, this, tap.sink, tap.policy);
    else if (this.streamWrite === undefined && entry.logger === undefined) this.writeRouted(entry);
    else this.writeHooked(entry);
  }

  private writeRouted(entry: Entry): void {
    this.routes[entry.level] ??= this.outlet.routes?.(this.settings.levels.all[entry.level].value);
    const taps = this.routes[entry.level] as readonly Tap[];
    for (let i = 0; i < taps.length; i++) {
      const { views, length } = lineOf(entry, this);
      taps[i].sink.write(views.of(length), length, entry.rank, taps[i].policy);
    }
  }

  private writeHooked(entry: Entry): void {
    const { logger } = entry;
    entry.logger = undefined;
    const text = lineText(entry, this);
    const { value } = this.settings.levels.all[entry.level];
    if (this.outlet.stream[METADATA]) {
      Object.assign(this.outlet.stream, {
        lastLevel: value,
        lastMsg: messageValue(entry, this.settings.values),
        lastObj: entry.fields ?? {},
        lastTime: /"time":("[^"]*"|\d+)/.exec(text.slice(0, 128))?.[1] ?? '',
        lastLogger: logger,
      });
    }
    writeLine(this.outlet, this.streamWrite?.(text) ?? text, entry.rank, value);
  }

  put(start: number, entry: Entry): number {
    const { values } = this.settings;
    const { message } = entry;
    const limit = start + this.limit;
    out.limit = limit;
    let fields = this.stamp.put(start, entry);
    if (this.time !== undefined) fields = putUtf8(fields, String(this.time()));
    else if (entry.second <= 0) fields = repairEarlyTime(start, fields, entry);
    const at = this.putMembers(fields, entry);
    out.limit = at + this.limit;
    let end =
      typeof message === 'string' && this.messageStart !== undefined
        ? putByte(putFormatted(putChunk(at, this.messageStart), entry, JSON_STRING, values), 0x22)
        : this.putAnyMessage(at, entry);
    // Bound, since a closure would have every line allocate for it.
    if (end > limit) end = cutJsonLine(fields, at, end, limit, this.putMembers.bind(this, fields, entry));
    out.bytes[start] = 0x7b;
    return putChunk(end === start ? end + 1 : end, this.ending);
  }

  private putMembers(start: number, { message, bindings, fields }: Entry): number {
    const { nestedKey } = this.settings;
    const style = message !== undefined ? this.style : this.messageless;
    const at = style.putFields(
      start,
      undefined,
      bindings?.latest,
      nestedKey === undefined ? fields : undefined,
    );
    return nestedKey === undefined ? at : this.putNested(at, nestedKey, fields);
  }

  private putNested(at: number, key: string, fields: Fields | undefined): number {
    const start = putJsonKey(at, key);
    const end = this.settings.unreserved.putFields(start, undefined, undefined, fields);
    return end === start ? at : enclose(start, end, 0x7b);
  }

  private putAnyMessage(at: number, entry: Entry): number {
    const { unreserved, messageKey, values } = this.settings;
    return typeof entry.message === 'function'
      ? at
      : unreserved.putField(at, messageKey, messageValue(entry, values));
  }

  flush(callback?: (error?: Error) => void): void {
    const { tap, stream } = this.outlet;
    tap?.sink.courier.push();
    if (typeof stream.flush === 'function') {
      stream.flush(callback ?? ((): void => {}));
      return;
    }
    this.flushSync();
    callback?.();
  }

  flushSync(): void {
    try {
      this.outlet.stream.flushSync?.();
    } catch {
      // A write failure never throws from a log call.
    }
  }
}

/** A stamp writes the second and three more digits, which is no number for a faked clock at or before 0. */
function repairEarlyTime(start: number, end: number, { time }: Entry): number {
  return putUtf8(start, textAt(start, end).replace(/(?<=,"time":)-?\d+$/, String(time)));
}
