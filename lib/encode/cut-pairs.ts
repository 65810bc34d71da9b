// Cuts the ` key=value` pairs of a text line or a syslog record, in the way that cut.ts cuts the members of an object.

import { byteLength } from '../runtime/index.js';
import { cutContainer, cutJson, cutText, QUOTED_SOURCE, SMALLEST_VALUE, shrinkToFit } from './cut.js';

const PAIR = new RegExp(` [^ =]+=(?:${QUOTED_SOURCE}|[^ ]*)`, 'g');

/** How a format of ` key=value` pairs writes its values. */
export interface PairSyntax {
  quote(value: string): string;
  unquote(written: string): string;
  /** The pair that stands for those that have been left out. */
  readonly marker: string;
}

/** Cuts ` key=value` pairs to `room` bytes. A value that is an object's JSON stays valid JSON. */
export function cutPairs(pairs: string, room: number, { quote, unquote, marker }: PairSyntax): string {
  return cutContainer(pairs.match(PAIR) ?? [], room, {
    marker,
    floorOf: (pair) => byteLength(pair.slice(0, pair.indexOf('=') + 1)) + SMALLEST_VALUE,
    cut(pair, most) {
      const equals = pair.indexOf('=');
      const key = `${cutText(pair.slice(0, equals), most - SMALLEST_VALUE - 1)}=`;
      const value = unquote(pair.slice(equals + 1));
      const cut = isJsonContainer(value) ? cutJson : cutText;
      return key + shrinkToFit(most - byteLength(key), (less) => quote(cut(value, less)));
    },
    error: /^ err(or)?=/,
  });
}

/** Whether `text` is an object or an array as the encoder writes one, with no spaces. A user's own string rarely is. */
function isJsonContainer(text: string): boolean {
  try {
    return /^[[{]/.test(text) && JSON.stringify(JSON.parse(text)).length === text.length;
  } catch {
    return false;
  }
}
