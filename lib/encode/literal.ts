import type { Bytes, Chunk } from '../base/bytes.js';
import { Memo } from './memo.js';
import { appendText, type Escape } from './text.js';

/** Text that is written again and again, encoded once for each way of escaping it. */
export class Literal {
  readonly #chunks: (Chunk | undefined)[] = [undefined, undefined, undefined, undefined, undefined];

  constructor(readonly text: string) {}

  append(out: Bytes, escaping: Escape): void {
    const chunk = this.#chunks[escaping.id];
    if (chunk !== undefined) out.chunk(chunk);
    else this.#encode(out, escaping);
  }

  #encode(out: Bytes, escaping: Escape): void {
    const start = out.length;
    appendText(out, this.text, escaping);
    if (this.text.length <= out.limit) this.#chunks[escaping.id] = out.snapshot(start);
  }
}

const literals = new Memo((text) => new Literal(text));

/** Appends text that is likely to be a constant of the program. */
export function appendConstant(out: Bytes, text: string, escaping: Escape): void {
  const literal = literals.find(text);
  if (literal !== undefined) literal.append(out, escaping);
  else appendText(out, text, escaping);
}
