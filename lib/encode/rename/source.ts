// Moves members out of a field, as a preset does with an Error's stack. The field is written like any other, and the
// walk says where its members lie. Their bytes are then moved, so nothing is read or encoded twice.

import type { ShortChunk } from '../../base/chunk.js';
import { move, out, reserve } from '../../base/out.js';
import type { FieldName } from '../bound-fields.js';
import { type MemberListener, OPEN_BRACE } from '../json.js';

/** A member that leaves its field, and the key that it gets in the line. */
export interface Move {
  readonly member: string;
  readonly to: FieldName;
  readonly keyChunk: ShortChunk;
}

/** The members that leave one field. */
export interface Plan {
  readonly name: string;
  /** The bytes of the field's key, with its comma and colon. */
  readonly keySize: number;
  readonly moves: readonly Move[];
}

/** Each member has four numbers: the index of its move, and the positions of its comma, its value and its end. */
const [MOVE, START, VALUE, END, STRIDE] = [0, 1, 2, 3, 4];

/** An object that has been written, and the places in it of the members that may leave. An encoder reuses these. */
export class Source implements MemberListener {
  plan: Plan = { name: '', keySize: 0, moves: [] };
  /** The position of the object's brace in the line, and the bytes from there to its end. */
  at = 0;
  size = 0;
  /** The positions count from the brace. Only the first `length` numbers are in use. */
  private readonly places: number[] = [];
  private length = 0;

  begin(plan: Plan, at: number): void {
    this.plan = plan;
    this.at = at;
    this.length = 0;
  }

  onMember(name: string, start: number, valueStart: number, end: number): void {
    const { moves } = this.plan;
    for (let i = 0; i < moves.length; i++) {
      if (moves[i].member !== name) continue;
      const { places, at, length } = this;
      places[length + MOVE] = i;
      places[length + START] = start - at;
      places[length + VALUE] = valueStart - at;
      places[length + END] = end - at;
      this.length += STRIDE;
      return;
    }
  }

  /** Notes the end of the value. Returns true if it is an object with members that may leave. */
  finish(end: number): boolean {
    this.size = end - this.at;
    return this.length > 0 && out.bytes[this.at] === OPEN_BRACE;
  }

  /** Becomes a copy of `other`, whose object now ends at `end`. */
  copy(other: Source, end: number): this {
    this.begin(other.plan, end - other.size);
    this.size = other.size;
    for (; this.length < other.length; this.length++) this.places[this.length] = other.places[this.length];
    return this;
  }

  /** The number of members that may leave. */
  get count(): number {
    return this.length / STRIDE;
  }

  moveAt(index: number): Move {
    return this.plan.moves[this.places[index * STRIDE + MOVE]];
  }

  /** Leaves the member `index` in its field. The members after it get lower indexes. */
  keep(index: number): void {
    this.length -= STRIDE;
    for (let i = index * STRIDE; i < this.length; i++) this.places[i] = this.places[i + STRIDE];
  }

  /** Whether a member that is to leave gets the key `name`. */
  fills(name: string): boolean {
    for (let i = 0; i < this.count; i++) if (this.moveAt(i).to.name === name) return true;
    return false;
  }

  /** Copies the members to the end of the line, under their new keys and in the plan's order. Of two with one key, the second stays. */
  append(lineEnd: number): number {
    const { places, at } = this;
    const { moves } = this.plan;
    let end = lineEnd;
    for (let wanted = 0; wanted < moves.length; wanted++) {
      let place = 0;
      while (place < this.length && places[place + MOVE] !== wanted) place += STRIDE;
      if (place === this.length) continue;
      reserve(end, 0);
      end = move(at + places[place + VALUE], at + places[place + END], moves[wanted].keyChunk.put(end));
      for (let i = this.count - 1; i >= 0; i--)
        if (this.moveAt(i) !== moves[wanted] && this.moveAt(i).to === moves[wanted].to) this.keep(i);
    }
    return end;
  }

  /** Takes the members out of the object, and the whole field if none is left. Returns the line's new end. */
  remove(lineEnd: number): number {
    const { places, at } = this;
    let end = lineEnd;
    for (let last = this.length - STRIDE; last >= 0; last -= STRIDE) {
      const runEnd = places[last + END];
      // Neighbours go in one step.
      while (last > 0 && places[last - STRIDE + END] === places[last + START]) last -= STRIDE;
      if (places[last + START] === 0 && runEnd === this.size - 1)
        return move(at + this.size, end, at - this.plan.keySize);
      end = move(at + runEnd, end, at + places[last + START]);
    }
    out.bytes[at] = OPEN_BRACE;
    return end;
  }
}
