// Each name appears once in a line. Clashes are rare, so fields are written first and cut out afterwards.

import { chunkAt, putChunk } from '../base/chunk.js';
import { move, render, reserve } from '../base/out.js';
import type { Encoded, Member } from './bindings.js';
import { read } from './error.js';
import { type Fields, hasOwn } from './kinds.js';

/** The name that the key `text` is written under: a reserved one gains underscores until it is free. */
export function nameOf(fields: Fields, text: string, reserved: readonly string[]): string {
  if (!reserved.includes(text)) return text;
  let name = `_${text}`;
  while (hasOwn(fields, name)) name = `_${name}`;
  return name;
}

/** Whether one of `fields` is written under `name`, which may be a reserved key's new name. */
function replaces(fields: Fields, name: string, reserved: readonly string[]): boolean {
  try {
    if (name[0] !== '_' && !(name in fields)) return false;
    const text = hasOwn(fields, name) ? name : name.replace(/^_+/, '');
    const listed = Object.prototype.propertyIsEnumerable.call(fields, text);
    return listed && nameOf(fields, text, reserved) === name && read(fields, text) !== undefined;
  } catch {
    return false;
  }
}

/** Whether any member of the context or the child will be cut out. */
export function replacesAny(
  fields: Fields,
  reserved: readonly string[],
  context?: Encoded,
  bound?: Encoded,
): boolean {
  for (const encoded of [context, bound]) {
    for (let each = encoded?.last; each !== undefined; each = each.previous)
      if (replaces(fields, each.name, reserved) || (encoded === context && hasMember(bound?.last, each.name)))
        return true;
  }
  return false;
}

function hasMember(last: Member | undefined, name: string): boolean {
  for (let each = last; each !== undefined; each = each.previous) if (each.name === name) return true;
  return false;
}

/**
 * Cuts out of the bytes of `encoded`, which end at `after`, the members that `nearer` or `fields` replace.
 * `bits` are those of the names in `fields`.
 */
export function cutReplaced(
  encoded: Encoded,
  after: number,
  lineEnd: number,
  bits: number,
  fields: Fields | undefined,
  reserved: readonly string[],
  nearer?: Encoded,
): number {
  let end = lineEnd;
  for (let each = encoded.last, at = after; each !== undefined; at -= each.size, each = each.previous) {
    const { name, bit, size } = each;
    if (((bit & bits) !== 0 && replaces(fields as Fields, name, reserved)) || hasMember(nearer?.last, name))
      end = move(at, end, at - size);
  }
  return end;
}

/** Takes out of a child's members, and out of their bytes, those of its parent that it has bound anew. */
export function cutShadowed(child: Encoded, parent: Encoded, childEnd: number): number {
  let own = child.last as Member;
  while (own !== parent.last && !hasMember(parent.last, own.name)) own = own.previous as Member;
  return own === parent.last ? childEnd : cutRepeated(child, childEnd);
}

/** Keeps the last member of each name. */
function cutRepeated(child: Encoded, childEnd: number): number {
  const kept = new Map<string, Member>();
  let end = childEnd;
  for (let each = child.last, at = end; each !== undefined; at -= each.size, each = each.previous) {
    if (kept.has(each.name)) end = move(at, end, at - each.size);
    else kept.set(each.name, each);
  }
  child.last = undefined;
  for (const { name, bit, size } of [...kept.values()].reverse())
    child.last = { name, bit, size, previous: child.last };
  return end;
}

const baseOf = ({ base, style }: Encoded): Encoded | undefined =>
  base && 'encoded' in base ? base.encoded(style) : base;

/** The same fields in one chunk, with no `base`. */
export function joined(encoded: Encoded): Encoded {
  if (encoded.base === undefined) return encoded;
  const pieces: Encoded[] = [];
  const members: Member[] = [];
  for (let piece: Encoded | undefined = encoded; piece !== undefined; piece = baseOf(piece)) {
    pieces.push(piece);
    for (let each = piece.last; each !== undefined; each = each.previous) members.push(each);
  }
  const whole: Encoded = { ...encoded, base: undefined, last: undefined };
  for (const { name, bit, size } of members.reverse()) whole.last = { name, bit, size, previous: whole.last };
  const putPiece = (at: number, { chunk }: Encoded): number => {
    reserve(at, 0);
    return putChunk(at, chunk);
  };
  whole.chunk = render(0, (at) => cutRepeated(whole, pieces.reduceRight(putPiece, at)), chunkAt);
  return whole;
}
