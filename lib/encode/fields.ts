import type { Bytes } from '../base/bytes.js';
import { read, unreadable } from './error.js';
import { appendJson, appendPrimitive, type ValueLimits } from './json.js';
import { appendJsonKey, type Key, RARE } from './key.js';
import { type Fields, hasOwn, isRecord } from './kinds.js';
import type { Rule } from './redact.js';

/** Turns the value of a field into what is logged for it. */
// biome-ignore lint/suspicious/noExplicitAny: the caller knows the type of the field
export type Serializer = (value: any) => unknown;

/** What the options say about logged values. */
export interface ValueOptions {
  readonly limits: ValueLimits;
  readonly redaction: Rule | undefined;
  readonly serializers: ReadonlyMap<string, Serializer> | undefined;
}

/** Collects the lines that go under a text line, such as an Error's stack. */
export interface Trailer {
  trailer: string;
}

/** Hears of each field as it ends in `out`. */
export interface FieldListener {
  wrote(name: string, out: Bytes): void;
}

/** One way to write named values. Subclasses give the syntax; serializers and redaction apply here. */
export abstract class FieldStyle {
  constructor(
    readonly values: ValueOptions,
    /** Keys that the layout writes itself. */
    readonly reserved: readonly string[] = [],
  ) {}

  /** Writes one field, with its leading separator. `rule` is the redaction rule of its value. */
  abstract write(out: Bytes, name: string, known: Key, value: unknown, rule?: Rule, below?: Trailer): void;

  /** Appends the own enumerable members of `fields`, and tells `each` of every one. Never throws. */
  appendAll(out: Bytes, fields: Fields, below?: Trailer, each?: FieldListener): void {
    let known = RARE;
    try {
      for (const key in fields) {
        if (!hasOwn(fields, key)) continue;
        if (out.length > out.limit) return;
        let value: unknown;
        try {
          value = fields[key];
        } catch (thrown) {
          value = unreadable(thrown, this.values.redaction);
        }
        if (value === undefined) continue;
        known = known.followedBy(key);
        if (known.plainIn !== this && !this.#isPlain(key, known)) {
          const name = this.nameOf(fields, key);
          this.append(out, name, key, value, below, name === key ? known : RARE);
          each?.wrote(name, out);
        } else {
          this.write(out, key, known, value, undefined, below);
          each?.wrote(key, out);
        }
      }
    } catch (thrown) {
      this.write(out, '...', RARE, unreadable(thrown, this.values.redaction));
    }
  }

  #isPlain(key: string, known: Key): boolean {
    const { serializers, redaction } = this.values;
    if (this.#reserves(key) || serializers?.has(key) || redaction?.next(key) !== undefined) return false;
    if (known !== RARE) known.plainIn = this;
    return true;
  }

  /** Appends the value of the field `key` under `name`, serialized and redacted. */
  append(out: Bytes, name: string, key: string, value: unknown, below?: Trailer, known = RARE): void {
    if (value === undefined) return;
    const rule = this.values.redaction?.next(key);
    const serializer = this.values.serializers?.get(key);
    let serialized: unknown = value;
    try {
      if (serializer !== undefined) serialized = serializer(value);
    } catch (thrown) {
      serialized = unreadable(thrown, rule);
    }
    if (rule?.censors) this.write(out, name, known, rule.replacement(serialized, [key]), undefined, below);
    else this.write(out, name, known, serialized, rule, below);
  }

  /** The name that `key` is written under: a reserved key gains underscores until it is free. */
  nameOf(fields: Fields, key: string): string {
    if (!this.#reserves(key)) return key;
    let name = `_${key}`;
    while (hasOwn(fields, name)) name = `_${name}`;
    return name;
  }

  #reserves(key: string): boolean {
    const { reserved } = this;
    for (let i = 0; i < reserved.length; i++) if (reserved[i] === key) return true;
    return false;
  }
}

/** `,"key":value` */
export class JsonFields extends FieldStyle {
  write(out: Bytes, name: string, known: Key, value: unknown, rule?: Rule): void {
    const start = out.length;
    appendJsonKey(out, name, known);
    if (!appendPrimitive(out, value) && !this.appendObject(out, name, value, rule)) out.length = start;
  }

  protected appendObject(out: Bytes, name: string, value: unknown, rule: Rule | undefined): boolean {
    return appendJson(out, value, this.values.limits, rule, name);
  }
}

/** The fields that an object stands for: what its `toJSON` gives, if it has one. Never throws. */
export function fieldsOf(object: Fields): Fields {
  try {
    if (typeof object.toJSON !== 'function' || !isRecord(object as unknown)) return object;
    const converted: unknown = object.toJSON();
    return typeof converted === 'object' && converted !== null ? (converted as Fields) : { value: converted };
  } catch {
    return { '...': '[Threw]' };
  }
}

/** A shallow copy in which a getter that throws has left a marker. */
export function copyFields(fields: Fields): Fields {
  try {
    return { ...fields };
  } catch {
    try {
      return Object.fromEntries(Object.keys(fields).map((key) => [key, read(fields, key)]));
    } catch {
      return { '...': '[Threw]' };
    }
  }
}
