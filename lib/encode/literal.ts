import { type Bytes, Chunk } from '../base/bytes.js';
import { Memo } from './memo.js';
import { appendText, type Escape } from './text.js';

const EMPTY = Chunk.of('');

/** Text that is written again and again, encoded once for each way of escaping it. */
export class Literal {
  /** The first way that was asked for. In most programs it is the only one. */
  #escaping: Escape | undefined = undefined;
  #chunk = EMPTY;
  #others: Map<Escape, Chunk> | undefined = undefined;

  constructor(readonly text: string) {}

  append(out: Bytes, escaping: Escape): void {
    if (escaping === this.#escaping) out.chunk(this.#chunk);
    else this.#appendAnew(out, escaping);
  }

  #appendAnew(out: Bytes, escaping: Escape): void {
    const start = out.length;
    const known = this.#others?.get(escaping);
    if (known !== undefined) {
      out.chunk(known);
      return;
    }
    appendText(out, this.text, escaping);
    if (this.text.length > out.limit) return;
    if (this.#escaping === undefined) {
      this.#escaping = escaping;
      this.#chunk = out.snapshot(start);
    } else {
      this.#others = (this.#others ?? new Map()).set(escaping, out.snapshot(start));
    }
  }
}

const literals = new Memo((text) => new Literal(text));

/** Appends text that is likely to be a constant of the program. */
export function appendConstant(out: Bytes, text: string, escaping: Escape): void {
  const literal = literals.find(text);
  if (literal !== undefined) literal.append(out, escaping);
  else appendText(out, text, escaping);
}
