import { move, out, putAscii, putUtf8, textAt } from '../base/out.js';

/** Ends text that a limit has cut. */
export const CUT = '...[truncated]';
/** Stands for the rest of an array. */
export const CUT_ITEM = '"[truncated]"';
/** Stands for the rest of an object. */
export const CUT_MEMBER = '"...":"[truncated]"';

const startsCharacter = (byte: number): boolean => (byte & 0xc0) !== 0x80;

/** Cuts text on a character boundary and marks it, so that it ends by `limit`. */
export function cutText(end: number, limit: number): number {
  if (end <= limit) return end;
  let at = limit - CUT.length;
  while (!startsCharacter(out.bytes[at])) at--;
  return putAscii(at, CUT);
}

/** The same for text that has control characters, if each counts as four bytes. rsyslog then keeps a few spare. */
export function cutGrown(start: number, end: number, limit: number): number {
  let grown = 0;
  let at = start;
  for (; at < end && at + grown < limit - 8; at++) if (out.bytes[at] < 0x20) grown += 3;
  return grown > 0 ? cutText(end, at) : end;
}

/**
 * Cuts the JSON object members from `start` up to `end` and marks the place, so that they end by
 * `limit` with every string and bracket closed. Each member begins with a comma.
 */
export function cutMembers(start: number, end: number, limit: number): number {
  if (end <= limit) return end;
  const { bytes } = out;
  let closers = '';
  let inString = false;
  let inValue = false;
  let kept = start;
  let ending = `,${CUT_MEMBER}`;
  const consider = (at: number, marker: string): void => {
    if (at + marker.length + closers.length > limit) return;
    kept = at;
    ending = marker + closers;
  };
  for (let i = start; i < limit; i++) {
    const char = String.fromCharCode(bytes[i]);
    if (inString) {
      if (inValue && startsCharacter(bytes[i])) consider(i, `${CUT}"`);
      if (char === '\\') i += bytes[i + 1] === 0x75 ? 5 : 1;
      inString = char !== '"';
    } else if (char === '"') {
      inString = true;
      inValue = closers[0] === ']' || bytes[i - 1] === 0x3a;
    } else if (char === '}' || char === ']') {
      closers = closers.slice(1);
    } else if (char === ',' || char === '{' || char === '[') {
      if (char !== ',') closers = (char === '{' ? '}' : ']') + closers;
      consider(i + 1, closers[0] === ']' ? CUT_ITEM : CUT_MEMBER);
    }
  }
  return putAscii(kept, ending);
}

/** Cuts one JSON value in the same way. */
export function cutValue(start: number, end: number, limit: number): number {
  if (end <= limit) return end;
  const key = ',"":';
  const moved = move(start, end, start + key.length);
  putAscii(start, key);
  const cut = cutMembers(start, moved, limit + key.length);
  return out.bytes[start + 2] === 0x22 ? move(start + key.length, cut, start) : putAscii(start, CUT_ITEM);
}

/**
 * How much of what is `left` a member may take, so that those after it have a place. That is half, and ever
 * less once two of its siblings have had to be `cut`, but enough for a `small` value.
 */
export function shareOf(left: number, cut: number, small: number): number {
  return Math.max(left >> Math.min(cut || 1, 8), Math.min(left >> 1, small));
}

/** The same in bytes. The last few are not worth sharing. */
export function bytesFor(left: number, cut: number): number {
  return left < 96 ? left : shareOf(left, cut, 96);
}

/**
 * Cuts an open JSON line to `limit`. Its fields start at `fields` and its message member at `message`. When both
 * are long, each gets half the room. Fields that can be written `again` share theirs, and do not just lose their end.
 */
export function cutJsonLine(
  fields: number,
  message: number,
  end: number,
  limit: number,
  again?: () => number,
): number {
  const cut = cutMembers(message, end, message + Math.max((limit - fields) >> 1, limit - message));
  const text = textAt(message, cut);
  const left = limit - (cut - message);
  out.limit = left;
  return putUtf8(cutMembers(fields, again && message > left ? again() : message, left), text);
}

const CUT_PARAMETER = ' truncated="true"';

/** Keeps the whole parameters of RFC 5424 structured data that end by `limit`. */
export function cutParameters(start: number, limit: number): number {
  let end = start;
  let quotes = 0;
  for (let i = start; i < limit - CUT_PARAMETER.length; i++) {
    if (out.bytes[i] === 0x5c && quotes % 2 === 1) i++;
    else if (out.bytes[i] === 0x22 && ++quotes % 2 === 0) end = i + 1;
  }
  return putAscii(end, CUT_PARAMETER);
}
