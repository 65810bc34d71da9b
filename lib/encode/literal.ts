// Text that is written again and again, such as a constant message, is escaped and encoded only once.

import { type Chunk, chunkAt, putChunk } from '../base/chunk.js';
import type { Escape } from './escape.js';
import { StringCache } from './string-cache.js';
import { PIECE, putText } from './text.js';

export class Literal {
  /** The escape with which `chunk` was made. */
  private escaping: Escape | undefined = undefined;
  private chunk: Chunk | undefined = undefined;
  /** The same text for another escape. Most programs use only one. */
  private other: Literal | undefined = undefined;

  constructor(readonly text: string) {}

  put(at: number, escaping: Escape): number {
    return escaping === this.escaping ? putChunk(at, this.chunk as Chunk) : this.encode(at, escaping);
  }

  private encode(at: number, escaping: Escape): number {
    if (this.escaping !== undefined) {
      this.other ??= new Literal(this.text);
      return this.other.put(at, escaping);
    }
    const end = putText(at, this.text, escaping);
    // Very long text is not worth its memory.
    if (this.text.length > PIECE) return end;
    this.chunk = chunkAt(at, end);
    this.escaping = escaping;
    return end;
  }
}

const literals = new StringCache((text) => new Literal(text));

/** Like `putText`, for text that is likely to be a constant of the program. */
export function putConstant(at: number, text: string, escaping: Escape, room: number): number {
  const literal = literals.find(text);
  return literal !== undefined ? literal.put(at, escaping) : putText(at, text, escaping, room, true);
}
