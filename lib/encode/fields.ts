import type { Bytes } from '../base/bytes.js';
import { read, unreadable } from './error.js';
import { appendJson, appendJsonKey, type ValueLimits } from './json.js';
import { type Fields, hasOwn } from './kinds.js';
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

/** One way to write named values. Subclasses give the syntax; serializers and redaction apply here. */
export abstract class FieldStyle {
  constructor(
    readonly values: ValueOptions,
    /** Keys that the layout writes itself. */
    readonly reserved: readonly string[] = [],
  ) {}

  /** Writes one field, with its leading separator. `rule` is the redaction rule of its value. */
  abstract write(out: Bytes, name: string, value: unknown, rule: Rule | undefined, below?: Trailer): void;

  /** Appends the own enumerable members of `fields`. Never throws. */
  appendAll(out: Bytes, fields: Fields, below?: Trailer): void {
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
        this.append(out, this.nameOf(fields, key), key, value, below);
      }
    } catch (thrown) {
      this.write(out, '...', unreadable(thrown, this.values.redaction), undefined);
    }
  }

  /** Appends the value of the field `key` under `name`, serialized and redacted. */
  append(out: Bytes, name: string, key: string, value: unknown, below?: Trailer): void {
    const { serializers, redaction } = this.values;
    if (serializers === undefined && redaction === undefined) {
      this.write(out, name, value, undefined, below);
      return;
    }
    const rule = redaction?.next(key);
    const prepared = this.#prepare(key, value, rule);
    this.write(out, name, prepared, rule?.censors ? undefined : rule, below);
  }

  #prepare(key: string, value: unknown, rule: Rule | undefined): unknown {
    if (value === undefined) return value;
    const serializer = this.values.serializers?.get(key);
    let serialized: unknown = value;
    try {
      if (serializer !== undefined) serialized = serializer(value);
    } catch (thrown) {
      serialized = unreadable(thrown, rule);
    }
    return rule?.censors ? rule.replacement(serialized, [key]) : serialized;
  }

  /** The name that `key` is written under: a reserved key gains underscores until it is free. */
  nameOf(fields: Fields, key: string): string {
    const { reserved } = this;
    for (let i = 0; i < reserved.length; i++) {
      if (reserved[i] !== key) continue;
      let name = `_${key}`;
      while (hasOwn(fields, name)) name = `_${name}`;
      return name;
    }
    return key;
  }
}

/** `,"key":value` */
export class JsonFields extends FieldStyle {
  write(out: Bytes, name: string, value: unknown, rule: Rule | undefined): void {
    const start = out.length;
    appendJsonKey(out, name);
    if (!appendJson(out, value, this.values.limits, rule, name)) out.length = start;
  }
}

/** The fields that an object stands for: what its `toJSON` gives, if it has one. Never throws. */
export function fieldsOf(object: Fields): Fields {
  try {
    if (typeof object.toJSON !== 'function') return object;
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
