import { type Chunk, chunkAt, putChunk } from '../base/chunk.js';
import type { Escape } from './escape.js';
import { Memo } from './memo.js';
import { PIECE, putText } from './text.js';

/** Text that is written again and again, encoded once for each way of escaping it. */
export class Literal {
  private escaping: Escape | undefined = undefined;
  private chunk: Chunk | undefined = undefined;
  /** The same text for another way. Most programs have only one. */
  private other: Literal | undefined = undefined;

  constructor(readonly text: string) {}

  put(at: number, escaping: Escape): number {
    return escaping === this.escaping ? putChunk(at, this.chunk as Chunk) : this.putAnew(at, escaping);
  }

  private putAnew(at: number, escaping: Escape): number {
    if (this.escaping !== undefined) {
      this.other ??= new Literal(this.text);
      return this.other.put(at, escaping);
    }
    const end = putText(at, this.text, escaping);
    // Longer text may have been stopped at the limit of this line.
    if (this.text.length > PIECE) return end;
    this.chunk = chunkAt(at, end);
    this.escaping = escaping;
    return end;
  }
}

const literals = new Memo((text) => new Literal(text));

/** Writes text that is likely to be a constant of the program. */
export function putConstant(at: number, text: string, escaping: Escape): number {
  const literal = literals.find(text);
  return literal !== undefined ? literal.put(at, escaping) : putText(at, text, escaping);
}
