// The layout of pino's JSON line: level, time, bindings, fields and message, in that order.

import { chunkOf, ShortChunk } from '../base/chunk.js';
import { out, putByte, putUtf8, textAt } from '../base/out.js';
import type { Bindings } from '../encode/bindings.js';
import type { BoundFields } from '../encode/bound-fields.js';
import { putCutJsonLine } from '../encode/cut.js';
import type { Entry } from '../encode/entry.js';
import { JSON_STRING } from '../encode/escape.js';
import { JsonFieldEncoder } from '../encode/fields.js';
import { enclose, OPEN_BRACE } from '../encode/json.js';
import { putJsonKey } from '../encode/key.js';
import { Naming } from '../encode/naming.js';
import type { Layout } from '../layouts/layout.js';
import { isoTime, MILLIS_PLACEHOLDER, Stamp } from '../layouts/stamp.js';
import { messageValue, putFormatted } from './format.js';
import type { PinoSettings } from './settings.js';
import { stdTimeFunctions } from './time.js';

const QUOTE = 0x22;

/** The time functions whose text a stamp can cache. Each maps to a function that renders the text for a given second. */
const STAMPED_TIMES = new Map<unknown, (second: number) => string>([
  [stdTimeFunctions.epochTime, (second) => `,"time":${second}${MILLIS_PLACEHOLDER}`],
  [stdTimeFunctions.isoTime, (second) => `,"time":"${isoTime(second)}"`],
  [stdTimeFunctions.nullTime, () => ''],
]);

/** The bindings of a pino logger have exactly one encoding, which they are given when they are made. */
export const encodingOf = (bindings: Bindings | undefined): BoundFields | undefined =>
  bindings?.cached as BoundFields | undefined;

export class PinoLayout implements Pick<Layout, 'put'> {
  /** The encoder of the bindings, and of the fields in a line with a message. */
  readonly encoder: JsonFieldEncoder;
  /** The encoder of the fields in a line without a message, where a field may have the message's key. */
  private readonly encoderWithoutMessage: JsonFieldEncoder;
  /**
   * The level, and the time if that can be cached. Like every member of the JSON object, its text begins with a
   * comma.
   */
  private readonly stamp: Stamp;
  /** The time function, if the stamp does not hold the time. */
  private readonly time: (() => string) | undefined;
  /**
   * The bytes before the message, such as `,"msg":"`. They are undefined if the message must go through a serializer
   * or a censor.
   */
  private readonly messageKey: ShortChunk | undefined;
  private readonly ending: ShortChunk;
  /** The most bytes in a line, without its ending. */
  private readonly maxLineBytes: number;

  constructor(readonly settings: PinoSettings) {
    const { options, levels, fieldValues: values, messageKey, nestedKey, time } = settings;
    const stampedTime = STAMPED_TIMES.get(time);
    const labels = levels.all.map(
      ({ label, value }) => options.formatters?.level?.(label, value) ?? { level: value },
    );
    const levelTexts = labels.map((label) => JSON.stringify(label).slice(1, -1));
    this.time = stampedTime ? undefined : time;
    this.stamp = new Stamp(
      (level, second) => (levelTexts[level] && `,${levelTexts[level]}`) + (stampedTime?.(second) ?? ''),
      levelTexts,
    );

    const timeKeys = [...String(time()).matchAll(/,\s*"([^"]+)"\s*:/g)].map(([, key]) => key);
    const reserved = [
      ...new Set([...labels.flatMap(Object.keys), ...timeKeys, ...(nestedKey ? [nestedKey] : [])]),
    ];
    this.encoder = new JsonFieldEncoder(values, new Naming([...reserved, messageKey]));
    this.encoderWithoutMessage = new JsonFieldEncoder(values, new Naming(reserved));

    const isMessageTransformed =
      values.serializers?.has(messageKey) ||
      values.redaction?.searches ||
      values.redaction?.next(messageKey)?.censors;
    this.messageKey = isMessageTransformed
      ? undefined
      : new ShortChunk(chunkOf(`,${JSON.stringify(messageKey)}:"`));
    const ending = options.crlf ? '}\r\n' : '}\n';
    this.ending = new ShortChunk(chunkOf(ending));
    this.maxLineBytes = values.limits.line - ending.length;
  }

  /** This is one long method, so that V8 does not inline it into its caller and then lack the budget to inline what it calls. */
  put(start: number, entry: Entry): number {
    const { settings } = this;
    const { values, nestedKey } = settings;
    const { message, bindings } = entry;
    let fields = this.stamp.put(start, entry);
    if (this.time !== undefined) {
      fields = putUtf8(fields, String(this.time()));
    } else if (entry.second <= 0) {
      // A stamp writes the second and then three digits, which is no valid number for such a time, as under a faked clock.
      fields = putUtf8(start, textAt(start, fields).replace(/(?<=,"time":)-?\d+$/, String(entry.time)));
    }

    const encoder = message !== undefined ? this.encoder : this.encoderWithoutMessage;
    const unnested = nestedKey === undefined ? entry.fields : undefined;
    let at = encoder.putFields(fields, undefined, encodingOf(bindings), unnested);
    if (nestedKey !== undefined) {
      const nested = putJsonKey(at, nestedKey);
      const nestedEnd = settings.encoder.putFields(nested, undefined, undefined, entry.fields);
      if (nestedEnd !== nested) at = enclose(nested, nestedEnd, OPEN_BRACE);
    }

    let end = at;
    if (typeof message === 'string' && this.messageKey !== undefined)
      end = putByte(putFormatted(this.messageKey.put(at), entry, JSON_STRING, values), QUOTE);
    else if (typeof message !== 'function')
      end = settings.encoder.putField(at, settings.messageKey, messageValue(entry, values));

    if (end - start > this.maxLineBytes) end = putCutJsonLine(fields, at, end, start + this.maxLineBytes);
    // The brace replaces the first comma.
    out.bytes[start] = OPEN_BRACE;
    return this.ending.put(end === start ? end + 1 : end);
  }
}
