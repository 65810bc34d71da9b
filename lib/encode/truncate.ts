import type { Bytes } from '../base/bytes.js';

/** Ends text that a limit has cut. */
const CUT = '...[truncated]';
/** Stands for the rest of an array. */
export const CUT_ITEM = '"[truncated]"';
/** Stands for the rest of an object. */
export const CUT_MEMBER = '"...":"[truncated]"';

const startsCharacter = (byte: number): boolean => (byte & 0xc0) !== 0x80;

/** Cuts text on a character boundary and marks it, so that it ends by `limit`. */
export function cutText(out: Bytes, limit: number): void {
  if (out.length <= limit) return;
  let end = limit - CUT.length;
  while (!startsCharacter(out.buffer[end])) end--;
  out.length = end;
  out.ascii(CUT);
}

/**
 * Cuts the JSON object members written since `start` and marks the place, so that they end by
 * `limit` with every string and bracket closed. Each member begins with a comma.
 */
export function cutMembers(out: Bytes, start: number, limit: number): void {
  if (out.length <= limit) return;
  const { buffer } = out;
  let closers = '';
  let inString = false;
  let inValue = false;
  let end = start;
  let ending = `,${CUT_MEMBER}`;
  const consider = (at: number, marker: string): void => {
    if (at + marker.length + closers.length > limit) return;
    end = at;
    ending = marker + closers;
  };
  for (let i = start; i < limit; i++) {
    const char = String.fromCharCode(buffer[i]);
    if (inString) {
      if (inValue && startsCharacter(buffer[i])) consider(i, `${CUT}"`);
      if (char === '\\') i += buffer[i + 1] === 0x75 ? 5 : 1;
      inString = char !== '"';
    } else if (char === '"') {
      inString = true;
      inValue = closers[0] === ']' || buffer[i - 1] === 0x3a;
    } else if (char === '}' || char === ']') {
      closers = closers.slice(1);
    } else if (char === ',' || char === '{' || char === '[') {
      if (char !== ',') closers = (char === '{' ? '}' : ']') + closers;
      consider(i + 1, closers[0] === ']' ? CUT_ITEM : CUT_MEMBER);
    }
  }
  out.length = end;
  out.ascii(ending);
}

/**
 * Cuts an open JSON line to `limit`. Its fields start at `fields` and its message member at
 * `message`. When both are long, each gets half the room.
 */
export function cutJsonLine(out: Bytes, fields: number, message: number, limit: number): void {
  const room = limit - fields;
  cutMembers(out, message, message + Math.max(room >> 1, limit - message));
  const text = out.toString(message);
  const size = out.length - message;
  out.length = message;
  cutMembers(out, fields, limit - size);
  out.utf8(text);
}
