// Writes numbers digit by digit, so that no string is made.

import { out, putAscii, putByte } from '../base/out.js';

/** The powers of ten that a double holds exactly. */
const POWERS = new Float64Array(23).map((_, n) => Number(`1e${n}`));

/** The three digits of each number below 1,000, the first in the lowest byte. */
const TRIPLES = allTriples();

/** This is a function, because a long loop at the top level has V8 compile all of that level, which takes over a millisecond. */
function allTriples(): Int32Array {
  const triples = new Int32Array(1000);
  let n = 0;
  for (let hundreds = 0x30; hundreds <= 0x39; hundreds++)
    for (let tens = 0x30; tens <= 0x39; tens++)
      for (let ones = 0x30; ones <= 0x39; ones++) triples[n++] = hundreds | (tens << 8) | (ones << 16);
  return triples;
}

/** Writes a number below 1,000 over the three bytes at `at`. */
export function patchTriple(at: number, value: number): void {
  const digits = TRIPLES[value];
  out.view.setUint16(at, digits, true);
  out.view.setUint8((at + 2) | 0, digits >> 16);
}

/** The two digits of a number below 100, the first in the lower byte. */
export const pairOf = (value: number): number => TRIPLES[value] >> 8;

/** Writes the last `count` digits, at most ten, of a non-negative 32-bit integer. */
export function putDigits(at: number, value: number, count: number): number {
  let rest = value | 0;
  let left = count;
  for (; left >= 3; left -= 3, rest = (rest / 1000) | 0) patchTriple(at + left - 3, rest % 1000);
  if (left === 2) out.view.setUint16(at, pairOf(rest % 100), true);
  else if (left === 1) out.bytes[at] = 0x30 + (rest % 10);
  return at + count;
}

/** Whether `putUnsigned` can write `value`. Most numbers in a log are such integers. */
export const isUnsigned = (value: number): boolean => value >= 0 && (value | 0) === value;

export function putUnsigned(at: number, value: number): number {
  if (value >= 1000) return putThousands(at, value);
  const count = value >= 100 ? 3 : value >= 10 ? 2 : 1;
  out.view.setInt32(at, TRIPLES[value] >> (24 - 8 * count), true);
  return (at + count) | 0;
}

function putThousands(start: number, value: number): number {
  const at = putUnsigned(start, (value / 1000) | 0);
  out.view.setInt32(at, TRIPLES[value % 1000], true);
  return (at + 3) | 0;
}

/** Writes a number as `String` would, and mostly without making a string. */
export function putNumber(at: number, value: number): number {
  return isUnsigned(value) ? putUnsigned(at, value | 0) : putOther(at, value);
}

function putOther(start: number, value: number): number {
  const at = value < 0 ? putByte(start, 0x2d) : start;
  const size = Math.abs(value);
  if (Number.isSafeInteger(size)) {
    const high = Math.floor(size / 1e9) | 0;
    const low = (size - high * 1e9) | 0;
    return high ? putDigits(putUnsigned(at, high), low, 9) : putUnsigned(at, low);
  }
  const thousandths = Math.round(size * 1000);
  if (thousandths / 1000 === size && thousandths < 1e9) return putThousandths(at, thousandths | 0);
  const end = size >= 1e-6 && size < 1e8 ? putFraction(at, value) : -1;
  // `String` would put the result in V8's cache of numbers, which keeps it alive and is slow to miss.
  return end >= 0 ? end : putAscii(start, Number.isFinite(value) ? JSON.stringify(value) : String(value));
}

/** Writes a number that has one to three decimals, as a price or a rounded duration does. */
function putThousandths(start: number, thousandths: number): number {
  const at = putByte(putUnsigned(start, (thousandths / 1000) | 0), 0x2e);
  const decimals = thousandths % 1000;
  out.view.setInt32(at, TRIPLES[decimals], true);
  return at + (decimals % 10 !== 0 ? 3 : decimals % 100 !== 0 ? 2 : 1);
}

const bits = new DataView(new ArrayBuffer(16));
/** Multiplying by this splits a double into halves whose products are exact (Dekker, 1971). */
const SPLITTER = 2 ** 27 + 1;
/** Far more than the rounding error in `putFraction`. A case that comes closer than this to a tie is left to V8. */
const TIE_MARGIN = 1e-6;

/**
 * Writes the shortest digits that read back as the size of `value`, or returns -1. The fraction is scaled
 * exactly to 17 significant digits. It is then rounded to 15, 16 or 17: the first that stays nearer to
 * `value` than to the next double.
 */
function putFraction(start: number, value: number): number {
  const size = Math.abs(value);
  const whole = Math.floor(size) | 0;
  const point = putUnsigned(start, whole);
  let decimals = 17 - (point - start);
  if (whole === 0) for (decimals = 17; size < 1 / POWERS[decimals - 16]; ) decimals++;

  // `a * b` is the scaled fraction, and `error` is what rounding has taken from that product.
  const a = size - whole;
  const b = POWERS[decimals];
  const a1 = a * SPLITTER - (a * SPLITTER - a);
  const b1 = b * SPLITTER - (b * SPLITTER - b);
  const error = a1 * b1 - a * b + a1 * (b - b1) + (a - a1) * b1 + (a - a1) * (b - b1);
  const high = Math.floor(a * b * 1e-9);
  const low = a * b - high * 1e9 + error;

  // `reach` is half the distance to the next double, at the same scale. It comes from the exponent's bits.
  bits.setFloat64(0, size);
  bits.setInt32(8, bits.getInt32(0) & 0x7ff00000);
  const reach = bits.getFloat64(8) * 2 ** -53 * b;
  for (let step = 100; step >= 1; step = (step / 10) | 0) {
    const rounded = Math.floor(low / step + 0.5) * step;
    const distance = Math.abs(low - rounded);
    if (distance > reach + TIE_MARGIN) continue;
    if (distance > reach - TIE_MARGIN || distance > step / 2 - TIE_MARGIN) break;
    const carry = rounded >= 1e9 ? 1 : rounded < 0 ? -1 : 0;
    const last = (rounded - carry * 1e9) | 0;
    let end = putDigits(putByte(point, 0x2e), (high + carry) | 0, decimals - 9);
    if (last !== 0) end = putDigits(end, last, 9);
    while (out.bytes[end - 1] === 0x30) end--;
    return end;
  }
  return -1;
}

/** Writes `%.Nf` of the size of `value`, or returns -1 if that is too large or too near a tie to round in floating point. */
export function putFixed(start: number, value: number, decimals: number): number {
  const size = Math.abs(value);
  if (!(size < 1e9) || decimals > 9) return -1;
  const whole = Math.floor(size);
  const scaled = (size - whole) * POWERS[decimals];
  const fraction = Math.round(scaled);
  if (Math.abs(scaled - fraction) > 0.499999) return -1;
  const at = putUnsigned(start, (fraction === POWERS[decimals] ? whole + 1 : whole) | 0);
  return decimals > 0 ? putDigits(putByte(at, 0x2e), fraction | 0, decimals) : at;
}

/** Writes an unsigned 32-bit integer in base 16. `ten` is the code of the letter for ten. */
export function putHex(at: number, value: number, ten: number): number {
  const end = at + ((35 - Math.clz32(value | 1)) >> 2);
  for (let i = end - 1, rest = value | 0; i >= at; i--, rest >>>= 4)
    out.bytes[i] = (rest & 15) + ((rest & 15) < 10 ? 0x30 : ten - 10);
  return end;
}
