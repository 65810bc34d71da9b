import type { Bytes, Chunk } from '../base/bytes.js';
import { Memo } from './memo.js';
import { appendJsonString } from './text.js';

/** A key that comes up again and again, with what has been worked out about it. */
export class Key {
  /** `,"key":`, ` key=` and ` key="`, once they have been written. */
  json: Chunk | undefined = undefined;
  logfmt: Chunk | undefined = undefined;
  sd: Chunk | undefined = undefined;
  /** The last style that was found to have no reserved name, serializer or redaction for this key. */
  plainIn: object | undefined = undefined;
  /** The key that followed last time. Objects repeat their shapes, so this saves most look-ups. */
  #next: Key | undefined = undefined;

  constructor(readonly text: string) {}

  /** The key `text`, which follows this one. */
  followedBy(text: string): Key {
    const next = this.#next;
    return next !== undefined && next.text === text ? next : this.#find(text);
  }

  #find(text: string): Key {
    const known = keys.find(text);
    if (known === undefined) return RARE;
    this.#next = known;
    return known;
  }
}

const keys = new Memo((text) => new Key(text));

/** Stands for any key that is not known, and for the start of an object. Nothing is cached in it. */
export const RARE = new Key('\0');

/** Appends `,"name":`. `key` is its `Key`, if the caller has it. */
export function appendJsonKey(out: Bytes, name: string, key: Key): void {
  if (key.json !== undefined) out.chunk(key.json);
  else encodeJsonKey(out, name, key);
}

function encodeJsonKey(out: Bytes, name: string, key: Key): void {
  const start = out.length;
  out.byte(0x2c);
  appendJsonString(out, name);
  out.byte(0x3a);
  if (key !== RARE && name.length <= out.limit) key.json = out.snapshot(start);
}
