// The keys of logged objects. The bytes, serializer and redaction rule of a key are worked out once and cached, not on each line.

import { chunkAt, ShortChunk } from '../base/chunk.js';
import { putByte, render } from '../base/out.js';
import { JSON_STRING } from './escape.js';
import type { Naming } from './naming.js';
import type { Rule } from './redaction/rule.js';
import { StringCache } from './string-cache.js';
import { putQuoted } from './text.js';

/** Turns the value of a field into what is logged for it. */
// biome-ignore lint/suspicious/noExplicitAny: the caller knows the type of the field
export type Serializer = (value: any) => unknown;

/** Writes a key with its separators, such as `,"name":`. */
export type PutKey = (at: number, name: string) => number;

export const putJsonKey: PutKey = (at, name) =>
  putByte(putQuoted(putByte(at, 0x2c), name, JSON_STRING), 0x3a);

/** Hashes a name to one of 30 bits. Two sets of names that share no bit share no name, which rules out most clashes in one test. */
const bitOf = (name: string): number =>
  name === '' ? 1 : 1 << ((name.length * 7 + name.charCodeAt(0) + name.charCodeAt(name.length - 1) * 3) % 30);

/** Text that no caller's key has. It is interned as keys are, so that V8 compares keys by their addresses. */
const [NO_TEXT] = Object.keys({ [`\0${Math.random()}`]: 0 });

/** A key at one position in the logged data. */
export class Key {
  /** The text that a caller's key is compared with. It matches nothing unless this key is in the cache. */
  text = NO_TEXT;
  /** The two keys that came after this one lately. Objects repeat their shapes, so most look-ups are a comparison. */
  private next: Key = this;
  private other: Key = this;
  /** The key as it is written, if it has come up often enough to be cached. */
  chunk: ShortChunk | undefined = undefined;
  serializer: Serializer | undefined = undefined;
  /** The keys that may be written under the same name, this one among them. It is undefined for a key that is alone in having its own name. */
  namesakes: readonly string[] | undefined = undefined;
  /** For a cached key, the first of its namesakes that is not the key itself. */
  rival: string | undefined = undefined;
  /** What stands for this key in the path that a censor function is given. */
  step: string;
  /** True if the key is cached, has no other namesake than its `rival`, and neither a serializer nor redaction changes a primitive under it. */
  isPlain = false;
  bit = 0;
  private innerStart: Key | undefined = undefined;

  /** `name` is what is written for the key, and `rule` is the redaction rule of its value. */
  constructor(
    readonly keys: Keys,
    readonly name: string,
    readonly rule: Rule | undefined,
  ) {
    this.step = name;
  }

  /** The key `text`, which follows this one in an object. */
  followedBy(text: string): Key {
    return this.next.text === text ? this.next : this.find(text);
  }

  private find(text: string): Key {
    if (this.other.text === text) return this.other;
    const key = this.keys.cache.lookUp(text);
    if (key === undefined) return this.keys.describe(text);
    this.other = this.next;
    this.next = key;
    return key;
  }

  /** A key that stands before the first member of this key's value, and predicts that member. */
  get inner(): Key {
    this.innerStart ??= keysUnder(this.rule).start();
    return this.innerStart;
  }

  put(at: number): number {
    return this.chunk !== undefined ? this.chunk.put(at) : this.keys.putKey(at, this.name);
  }

  /** Makes an evicted key match nothing, and lets go of the keys that it refers to. */
  evict(): void {
    this.text = NO_TEXT;
    this.next = this.other = this;
    this.innerStart = undefined;
  }
}

/** The keys of objects that are all treated alike: the fields of one encoder, or the values under one redaction rule. */
export class Keys {
  private sharedStart: Key | undefined = undefined;
  readonly cache: StringCache<Key> = new StringCache(
    (text) => {
      const key = this.describe(text);
      key.chunk = new ShortChunk(render((at) => key.put(at), chunkAt));
      key.text = text;
      const { serializer, rule, namesakes = [] } = key;
      const rivals = namesakes.filter((each) => each !== text);
      key.rival = rivals[0];
      key.isPlain =
        rivals.length < 2 && !(serializer || rule?.censors || rule?.hasRawHeaders || rule?.searches);
      return key;
    },
    (key) => key.evict(),
  );

  constructor(
    readonly putKey: PutKey,
    readonly rule: Rule | undefined,
    readonly serializers?: ReadonlyMap<string, Serializer>,
    readonly naming?: Naming,
  ) {}

  /** A key with no name that serves any object under this rule. */
  get anyStart(): Key {
    this.sharedStart ??= this.start();
    return this.sharedStart;
  }

  /** Makes a key with no name, which stands before the first member of an object. */
  start(): Key {
    return new Key(this, '', this.rule);
  }

  /** Works out the key `text`, which is written as `name`. */
  describe(text: string, name = this.naming?.nameOf(text) ?? text): Key {
    const rule = this.rule?.next(text);
    const key = new Key(this, this.rule?.censorKey(name) ?? name, rule);
    key.serializer = this.serializers?.get(text);
    key.namesakes = this.naming?.keysNamed(name);
    if (name !== text && name.replace(/^_+/, '') !== text) key.step = text;
    key.bit = bitOf(name);
    return key;
  }
}

const keysWithoutRule = new Keys(putJsonKey, undefined);
const keysByRule = new WeakMap<Rule, Keys>();

/** The keys of the objects inside a field. */
export function keysUnder(rule: Rule | undefined): Keys {
  if (rule === undefined) return keysWithoutRule;
  const keys = keysByRule.get(rule) ?? new Keys(putJsonKey, rule);
  keysByRule.set(rule, keys);
  return keys;
}

/** The key for a value that no redaction reaches. */
export const UNREDACTED = keysWithoutRule.start();
