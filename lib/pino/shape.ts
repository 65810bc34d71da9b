import stdSerializers from 'pino-std-serializers';
import { type Bytes, Chunk } from '../base/bytes.js';
import { JsonFields, type Serializer, type ValueOptions } from '../encode/fields.js';
import { appendJson, seen, type ValueLimits } from '../encode/json.js';
import { type Fields, isRecord } from '../encode/kinds.js';
import type { Rule } from '../encode/redact.js';
import { isoTime, MILLI, Stamp } from '../layouts/stamp.js';
import { DEFAULT_LIMITS, redact } from '../options/schema.js';
import type { Levels } from './levels.js';
import { stdTimeFunctions } from './time.js';
import type { ChildLoggerOptions, LoggerOptions } from './types.js';

export type Options = LoggerOptions<string>;

/** JSON fields, except that a value with a cycle is written again within `depthLimit` and `edgeLimit`. */
class PinoFields extends JsonFields {
  constructor(
    values: ValueOptions,
    reserved: readonly string[],
    readonly tight: ValueLimits,
  ) {
    super(values, reserved);
  }

  protected override appendObject(out: Bytes, name: string, value: unknown, rule: Rule | undefined): boolean {
    const start = out.length;
    const { cycles } = seen;
    const written = appendJson(out, value, this.values.limits, rule, name);
    if (seen.cycles === cycles) return written;
    out.length = start;
    return appendJson(out, value, this.tight, rule, name);
  }
}

/** The standard serializer marks the Error while it works, and so throws on a frozen one. */
function serializeError(error: Error): unknown {
  try {
    return stdSerializers.err(error);
  } catch {
    return error;
  }
}

function redactionOf(option: Options['redact']): Rule | undefined {
  if (!option) return undefined;
  const { paths, keys, censor, remove } = (isRecord(option) ? option : { paths: option }) as Fields;
  if (!Array.isArray(paths)) throw new Error('pino – redact must contain an array of strings');
  return redact({ paths, keys, censor, remove }, 'redact');
}

/** What the options say about the form of a line. Children share it unless they change one of them. */
export class Shape {
  readonly options: Options;
  readonly levels: Levels;
  readonly serializers: Record<string, Serializer>;
  readonly values: ValueOptions;
  readonly messageKey: string;
  readonly errorKey: string;
  readonly nestedKey: string | undefined;
  readonly msgPrefix: string | undefined;
  readonly mixin: Options['mixin'];
  readonly formatLog: ((fields: Fields) => object) | undefined;
  readonly logMethod: NonNullable<Options['hooks']>['logMethod'];
  readonly streamWrite: ((line: string) => string) | undefined;
  /** The time, where the stamps do not hold it. */
  readonly time: (() => string) | undefined;
  /** The start of a line at each level. Like every member, it begins with a comma. */
  readonly stamps: readonly Stamp[];
  /** `,"msg":"`, if the message can be written without passing a serializer or a censor. */
  readonly messageStart: Chunk | undefined;
  readonly end: Chunk;
  /** The style of fields in a line with a message, in one without, and where no key is reserved. */
  readonly style: JsonFields;
  readonly messageless: JsonFields;
  readonly unreserved: JsonFields;

  constructor(options: Options, levels: Levels) {
    const { mixin, msgPrefix, timestamp = true, formatters, hooks } = options;
    if (mixin && typeof mixin !== 'function')
      throw new Error(`Unknown mixin type "${typeof mixin}" - expected "function"`);
    if (msgPrefix && typeof msgPrefix !== 'string')
      throw new Error(`Unknown msgPrefix type "${typeof msgPrefix}" - expected "string"`);
    this.options = options;
    this.levels = levels;
    this.messageKey = options.messageKey ?? 'msg';
    this.errorKey = options.errorKey ?? 'err';
    this.nestedKey = options.nestedKey || undefined;
    this.msgPrefix = msgPrefix || undefined;
    this.mixin = mixin || undefined;
    this.formatLog = formatters?.log;
    this.logMethod = hooks?.logMethod;
    this.streamWrite = hooks?.streamWrite;
    this.end = Chunk.of(options.crlf ? '}\r\n' : '}\n');

    this.serializers = { err: stdSerializers.err, ...options.serializers };
    const serializers = new Map<string, Serializer>();
    for (const [key, serializer] of Object.entries({
      [this.errorKey]: this.serializers.err,
      ...this.serializers,
    })) {
      if (typeof serializer === 'function')
        serializers.set(key, serializer === stdSerializers.err ? serializeError : serializer);
    }
    this.values = { limits: DEFAULT_LIMITS, redaction: redactionOf(options.redact), serializers };

    const time =
      typeof timestamp === 'function'
        ? timestamp
        : timestamp
          ? stdTimeFunctions.epochTime
          : stdTimeFunctions.nullTime;
    const stamped = STAMPED.get(time);
    const labels = levels.all.map(
      ({ label, value }) => formatters?.level?.(label, value) ?? { level: value },
    );
    this.time = stamped ? undefined : time;
    this.stamps = labels.map((label) => {
      const members = JSON.stringify(label).slice(1, -1);
      return new Stamp((_, second) => (members && `,${members}`) + (stamped?.(second) ?? ''));
    });

    const timeKeys = [...String(time()).matchAll(/,\s*"([^"]+)"\s*:/g)].map(([, key]) => key);
    const reserved = [
      ...new Set([...labels.flatMap(Object.keys), ...timeKeys, ...(this.nestedKey ? [this.nestedKey] : [])]),
    ];
    const tight = { ...DEFAULT_LIMITS, depth: options.depthLimit ?? 5, breadth: options.edgeLimit ?? 100 };
    this.style = new PinoFields(this.values, [...reserved, this.messageKey], tight);
    this.messageless = new PinoFields(this.values, reserved, tight);
    this.unreserved = new PinoFields(this.values, [], tight);

    const handled = serializers.has(this.messageKey) || this.values.redaction?.next(this.messageKey)?.censors;
    this.messageStart = handled ? undefined : Chunk.of(`,${JSON.stringify(this.messageKey)}:"`);
  }

  /** The shape of a child. As in pino, it cannot change `formatters.level` and does not inherit `formatters.bindings`. */
  derive({ customLevels, serializers, formatters, redact, msgPrefix }: ChildLoggerOptions<string>): Shape {
    if (!(customLevels || serializers || formatters || redact || msgPrefix)) return this;
    const { options, levels } = this;
    // Fastify passes a route's serializers anew with every request.
    const reusable = !(customLevels || formatters || redact || msgPrefix) && serializers;
    const known = reusable && this.#bySerializers.get(reusable);
    if (known && Object.entries(reusable).every(([key, each]) => known.serializers[key] === each))
      return known;
    const shape = new Shape(
      {
        ...options,
        serializers: { ...options.serializers, ...serializers },
        formatters: {
          level: options.formatters?.level,
          log: formatters?.log ?? this.formatLog,
        },
        redact: redact ?? options.redact,
        msgPrefix: (this.msgPrefix ?? '') + (msgPrefix ?? ''),
      },
      customLevels ? levels.with(customLevels) : levels,
    );
    if (reusable) this.#bySerializers.set(reusable, shape);
    return shape;
  }

  readonly #bySerializers = new WeakMap<object, Shape>();
}

/** The time functions that a stamp can stand in for. */
const STAMPED = new Map<unknown, (second: number) => string>([
  [stdTimeFunctions.epochTime, (second) => `,"time":${second}${MILLI}`],
  [stdTimeFunctions.isoTime, (second) => `,"time":"${isoTime(second)}"`],
  [stdTimeFunctions.nullTime, () => ''],
]);
