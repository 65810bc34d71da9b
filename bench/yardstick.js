// Not a logger, but about the least that any logger of this kind must do: read the clock, copy
// keys and values into a buffer, and write once a turn. It escapes nothing but an Error, prints
// one fixed time, and knows no levels, limits, unique keys, redaction or failing writes.

import { writeSync } from 'node:fs';
import { hostname } from 'node:os';

const FULL = 128 * 1024;
const bytes = Buffer.alloc(2 * FULL);
const view = new DataView(bytes.buffer);
const reading = new BigUint64Array(1);
const hrtime = process.hrtime.bigint;

/** ASCII text as its length and then its 64-bit words. */
function wordsOf(text) {
  const padded = Buffer.from(text.padEnd(Math.ceil(text.length / 8) * 8));
  return [text.length, ...Array.from({ length: padded.length / 8 }, (_, i) => padded.readDoubleLE(i * 8))];
}

function putWords(at, words) {
  for (let i = 1; i < words.length; i++) view.setFloat64(at + i * 8 - 8, words[i], true);
  return at + (words[0] | 0);
}

function putText(at, text) {
  if (text.length > 24) return at + bytes.latin1Write(text, at, text.length);
  for (let i = 0; i < text.length; i++) bytes[at + i] = text.charCodeAt(i);
  return at + text.length;
}

function putNumber(at, value) {
  if (value !== (value & 0xffffff)) return putText(at, JSON.stringify(value));
  const last = value < 10 ? at : putNumber(at, (value / 10) | 0);
  bytes[last] = 0x30 + (value % 10);
  return last + 1;
}

export function yardstick(fd, serializers = {}) {
  const head = wordsOf(`{"level":30,"time":${Date.now()},"pid":${process.pid},"hostname":"${hostname()}"`);
  const endings = new Map();
  const place = (key) => ({
    key,
    words: wordsOf(`,"${key}":`),
    serialize: serializers[key],
    after: [],
    within: [],
  });
  const [bound, given] = [[], []];
  let length = 0;

  function flush() {
    if (length > 0) writeSync(fd, bytes, 0, length);
    length = 0;
  }

  function putMembers(start, object, first) {
    let at = start;
    let choices = first;
    for (const key in object) {
      if (object[key] === undefined) continue;
      let i = 0;
      while (i < choices.length && choices[i].key !== key) i++;
      choices[i] ??= place(key);
      const { words, serialize, after, within } = choices[i];
      at = putValue(putWords(at, words), serialize ? serialize(object[key]) : object[key], within);
      choices = after;
    }
    return at;
  }

  function putValue(at, value, within) {
    if (typeof value === 'number') return putNumber(at, value);
    if (value instanceof Error) return putText(at, JSON.stringify(value.stack));
    const text = typeof value === 'string';
    const end = text ? putText(at + 1, value) : putMembers(at, value, within);
    bytes[at] = text ? 0x22 : 0x7b;
    bytes[end] = text ? 0x22 : 0x7d;
    return end + 1;
  }

  class Yardstick {
    constructor(bindings) {
      this.bindings = bindings;
    }

    child(bindings) {
      return new Yardstick(bindings);
    }

    info(fields, message) {
      reading[0] = hrtime();
      if (length === 0) setImmediate(flush);
      let ending = endings.get(message);
      if (ending === undefined) {
        ending = wordsOf(`,"msg":"${message}"}\n`);
        endings.set(message, ending);
      }
      length = putWords(
        putMembers(putMembers(putWords(length, head), this.bindings, bound), fields, given),
        ending,
      );
      if (length > FULL) flush();
    }
  }
  for (const name of ['fatal', 'error', 'warn', 'debug', 'trace'])
    Yardstick.prototype[name] = Yardstick.prototype.info;
  return { log: new Yardstick({}), flush };
}
