// How a line that is too long is cut. The encoders read each value once and write it whole, within loose bounds. If
// the finished line is over its limit, the functions here work on its text: they split the text into parts, cut
// the largest parts to one common size, and split and cut those parts in turn. So small parts are kept as they are.

import { putUtf8, textAt } from '../base/out.js';
import { byteLength, readUtf8, toUtf8 } from '../runtime/index.js';

/** Ends text that has been cut. */
export const TEXT_MARKER = '...[truncated]';
/** Stands for the items or members that have been left out. */
export const REST_MARKER = '[truncated]';
/** The key of the member that stands for those that have been left out. */
export const MARKER_KEY = '...';
export const MARKER_ITEM = `,"${REST_MARKER}"`;
export const MARKER_MEMBER = `,"${MARKER_KEY}":"${REST_MARKER}"`;

/** However many values are too long, the encoders write at least this many characters of each. */
export const SMALLEST_ROOM = 256;

/**
 * How much the encoders write of a value that comes after `shares` others that have filled their room. The cut will
 * leave it no more than that. The shares add up to a few times `room`, however many there are.
 */
export const shareOf = (room: number, shares: number): number =>
  Math.max(Math.ceil(room / (shares + 1)), Math.min(SMALLEST_ROOM, room));

/** No value is cut to fewer bytes than this. If the parts still do not fit, some are left out. */
export const SMALLEST_VALUE = 24;
/** A part of at most this many bytes is left out only after all larger ones. */
const SMALL_PART = 64;
/** No item of an array is cut to less than this share of the room. A long array loses its last items instead. */
const SMALLEST_ITEM_SHARE = 1 / 64;
/** The most attempts to fill a room more closely, after one has fitted. */
const MAX_REFINEMENTS = 8;

/**
 * A JSON string, which ends at the first quote that follows an even number of backslashes. The logfmt and syslog encoders
 * quote their values in the same way. A pattern that repeats for each escape would overflow V8's stack on a huge string.
 */
export const QUOTED_SOURCE = /"[\s\S]*?(?<!\\)(?:\\\\)*"/.source;
const JSON_TOKEN = new RegExp(`${QUOTED_SOURCE}|[[\\]{},]`, 'g');
/** Matches the start of a member, up to its value. */
export const JSON_KEY = new RegExp(`^,${QUOTED_SOURCE}:`);

/** Whether a byte of UTF-8 continues a character, and so cannot begin one. */
export const isUtf8Continuation = (byte: number): boolean => (byte & 0xc0) === 0x80;

/** Cuts text on a character boundary and marks it, so that it has at most `room` bytes. */
export function cutText(text: string, room: number): string {
  if (byteLength(text) <= room) return text;
  const bytes = toUtf8(text.slice(0, Math.max(room, 0)));
  let end = Math.max(room - TEXT_MARKER.length, 0);
  while (isUtf8Continuation(bytes[end])) end--;
  return text.slice(0, readUtf8(bytes, 0, end).length) + TEXT_MARKER;
}

const sum = (sizes: readonly number[]): number => sizes.reduce((total, size) => total + size, 0);

/**
 * Cuts the largest of `parts` with `cutPart` to one common size, so that they fit in `room` bytes together, and returns
 * them all. No part is cut below its size in `floors`. The result is too long if a part cannot be cut that far.
 */
export function cutLargest(
  parts: readonly string[],
  room: number,
  cutPart: (part: string, room: number, index: number) => string,
  floors: readonly number[] = [],
): string[] {
  const sizes = parts.map(byteLength);
  const cutTo = (common: number): number[] =>
    sizes.map((size, i) => Math.min(size, Math.max(common, floors[i] ?? 0)));
  let common = 0;
  for (let step = 2 ** Math.floor(Math.log2(Math.max(room, 1))); step >= 1; step /= 2)
    if (sum(cutTo(common + step)) <= room) common += step;
  // What one part leaves unused goes to the next.
  let spare = 0;
  return cutTo(common).map((allowed, i) => {
    if (sizes[i] <= allowed) return parts[i];
    const cut = cutPart(parts[i], allowed + spare, i);
    spare = Math.max(allowed + spare - byteLength(cut), 0);
    return cut;
  });
}

/** The members of an object, the items of an array, or the pairs of a text line. */
interface Container {
  /** The part that stands for those that have been left out. */
  readonly marker: string;
  /** The fewest bytes to which `part` is cut, in a container of `room` bytes. */
  floorOf(part: string, room: number): number;
  cut(part: string, room: number): string;
  /** Matches the parts that hold an Error. It is undefined for an array, which keeps its first items whatever they are. */
  readonly error?: RegExp;
}

/**
 * Joins `given` within `room` bytes. The largest parts are cut. If there are too many for that, some are left out: an
 * Error last, which may also keep half of the room, and before that the small ones.
 */
export function cutContainer(
  given: readonly string[],
  room: number,
  { marker, floorOf, cut, error }: Container,
): string {
  const parts = given
    .filter((text) => text !== marker)
    .map((text) => ({ text, size: byteLength(text), isError: error?.test(text) === true, floor: 0 }));
  const errorShare = Math.floor(room / 2 / parts.filter(({ isError }) => isError).length);
  for (const part of parts)
    part.floor = Math.min(part.size, Math.max(floorOf(part.text, room), part.isError ? errorShare : 0));
  const isWhole = parts.length === given.length && sum(parts.map(({ floor }) => floor)) <= room;
  const available = isWhole ? room : room - marker.length;
  if (available < 0) return '';

  const urgency = ({ isError, size }: (typeof parts)[0]): number =>
    isError ? 2 : Number(size <= SMALL_PART);
  const dropped = new Set<(typeof parts)[0]>();
  let left = available;
  for (const part of error ? parts.toSorted((a, b) => urgency(b) - urgency(a)) : parts) {
    if (part.floor <= left && (error || dropped.size === 0)) left -= part.floor;
    else dropped.add(part);
  }
  const kept = parts.filter((part) => !dropped.has(part));
  const texts = kept.map(({ text }) => text);
  const joined = cutLargest(
    texts,
    available,
    cut,
    kept.map(({ floor }) => floor),
  ).join('');
  if (isWhole) return joined;
  // Room is left over if the other parts have long keys. Only one key is cut, because two could come out the same.
  const [next] = dropped;
  const rest = available - byteLength(joined);
  return joined + (next && rest > SMALL_PART ? cut(next.text, rest) : '') + marker;
}

/**
 * Fits text that grows when it is written, as by quoting, into `room` bytes. `attempt` cuts the text to a size and writes
 * it. It is called with smaller sizes, starting at `firstSize`, until the result nearly fills the room or no smaller size is possible.
 */
export function shrinkToFit(
  room: number,
  attempt: (size: number) => string,
  sizeOf = byteLength,
  firstSize = room,
): string {
  let [fitting, tooLarge] = [firstSize, firstSize];
  let text = attempt(fitting);
  for (let size = sizeOf(text); size > room && fitting > 0; size = sizeOf(text)) {
    tooLarge = fitting;
    // The extra hundredth keeps the attempts few.
    fitting = Math.floor(((fitting * room) / size) * 0.99);
    text = attempt(fitting);
  }
  // The guess falls short for text that grows unevenly.
  for (let i = 0; i < MAX_REFINEMENTS && tooLarge - fitting > 1 && sizeOf(text) < room * 0.9; i++) {
    const middle = (fitting + tooLarge) >> 1;
    const longer = attempt(middle);
    if (sizeOf(longer) > room) tooLarge = middle;
    else [fitting, text] = [middle, longer];
  }
  return text;
}

/** Splits JSON members or items, each of which begins with a comma. */
export function splitJson(text: string): string[] {
  const starts: number[] = [];
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(JSON_TOKEN)) {
    if (token === '{' || token === '[') depth++;
    else if (token === '}' || token === ']') depth--;
    else if (token === ',' && depth === 0) starts.push(index);
  }
  return starts.map((start, i) => text.slice(start, starts[i + 1]));
}

/** Cuts a JSON value to `room` bytes. It stays valid. */
export function cutJson(json: string, room: number): string {
  if (byteLength(json) <= room) return json;
  if (json[0] === '"') {
    const text: string = JSON.parse(json);
    return shrinkToFit(room, (less) => JSON.stringify(cutText(text, less)), byteLength, room - 2);
  }
  // The first comma takes the place of the opening bracket, so only the closing one needs room.
  const inside = `,${json.slice(1, -1)}`;
  const cut = '{['.includes(json[0]) && (json[0] === '{' ? cutMembers : cutItems)(inside, room - 1);
  if (cut) return json[0] + cut.slice(1) + json.at(-1);
  // A number that is cut becomes text, and a container may have room for nothing.
  return cut === false ? cutJson(`"${json}"`, room) : `"${REST_MARKER}"`;
}

const ITEMS: Container = {
  marker: MARKER_ITEM,
  floorOf: (_, room) =>
    Math.floor(Math.max(room * SMALLEST_ITEM_SHARE, Math.min(SMALL_PART, room / 2), SMALLEST_VALUE)),
  cut: (item, room) => `,${cutJson(item.slice(1), room - 1)}`,
};

const cutItems = (items: string, room: number): string => cutContainer(splitJson(items), room, ITEMS);

const keyOfMember = (member: string): string => (JSON_KEY.exec(member) as RegExpExecArray)[0];

const MEMBERS: Container = {
  marker: MARKER_MEMBER,
  floorOf: (member) => byteLength(keyOfMember(member)) + SMALLEST_VALUE,
  cut(member, room) {
    const whole = keyOfMember(member);
    const key = `,${cutJson(whole.slice(1, -1), room - SMALLEST_VALUE - 2)}:`;
    return key + cutJson(member.slice(whole.length), room - byteLength(key));
  },
  // A preset may have moved the stack out of its Error.
  error: /[{,]"(error\.)?stack(_trace)?":"/,
};

/** Cuts the members of a JSON object, each of which begins with a comma, to `room` bytes. */
export function cutMembers(members: string, room: number): string {
  return byteLength(members) <= room ? members : cutContainer(splitJson(members), room, MEMBERS);
}

/** Cuts the fields and the message of a JSON line, which are both runs of members, to `room` bytes together. */
export function cutJsonLine(fields: string, message: string, room: number): string {
  return cutLargest([fields, message], room, cutMembers).join('');
}

/** Does `cutJsonLine` in the encoding buffer, so that the line ends by `limit`. All four arguments are positions there. */
export function putCutJsonLine(fieldsAt: number, messageAt: number, end: number, limit: number): number {
  return putUtf8(
    fieldsAt,
    cutJsonLine(textAt(fieldsAt, messageAt), textAt(messageAt, end), limit - fieldsAt),
  );
}
