import type { Bytes } from '../base/bytes.js';

const POWERS = Float64Array.of(1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9);

/** Writes the last `count` digits of `value`, a non-negative 32-bit integer, over the bytes at `at`. */
export function putDigits(buffer: Buffer, at: number, value: number, count: number): void {
  let rest = value | 0;
  for (let i = at + count - 1; i >= at; i--) {
    const next = (rest / 10) | 0;
    buffer[i] = 0x30 + rest - next * 10;
    rest = next;
  }
}

/** Appends exactly `count` digits, with leading zeros. */
export function appendDigits(out: Bytes, value: number, count: number): void {
  out.reserve(count);
  putDigits(out.buffer, out.length, value, count);
  out.length += count;
}

/** The three digits of each number below 1,000, the first in the lowest byte. */
const TRIPLES = new Int32Array(1000).map(
  (_, n) => 0x303030 + ((n / 100) | 0) + ((((n / 10) | 0) % 10) << 8) + ((n % 10) << 16),
);

/** Writes a number below 1,000 over the three bytes at `at`. */
export function putTriple({ view }: Bytes, at: number, value: number): void {
  const digits = TRIPLES[value];
  view.setUint16(at, digits, true);
  view.setUint8(at + 2, digits >> 16);
}

function appendUnsigned(out: Bytes, value: number): void {
  if (value >= 1000) appendUnsigned(out, (value / 1000) | 0);
  const count = value >= 100 ? 3 : value >= 10 ? 2 : 1;
  out.reserve(3);
  out.view.setInt32(out.length, TRIPLES[value % 1000] >> (24 - 8 * count), true);
  out.length += count;
}

/** Appends a number as `String` would. */
export function appendNumber(out: Bytes, value: number): void {
  if (value >= 0 && (value | 0) === value) appendUnsigned(out, value | 0);
  else if (!appendShort(out, value)) out.ascii(digitsOf(value));
}

/** `String` would put the result in V8's cache of numbers, which keeps it alive and is slow to miss. */
function digitsOf(value: number): string {
  return Number.isFinite(value) ? JSON.stringify(value) : String(value);
}

/** Handles safe integers and short decimals, which is most numbers, without making a string. */
function appendShort(out: Bytes, value: number): boolean {
  const size = Math.abs(value);
  if (Number.isSafeInteger(value)) {
    if (value < 0) out.byte(0x2d);
    const high = Math.floor(size / 1e9) | 0;
    const low = (size - high * 1e9) | 0;
    appendUnsigned(out, high || low);
    if (high) appendDigits(out, low, 9);
    return true;
  }
  // With at most 15 digits, the first decimal that reads back as `value` is the one `String` picks.
  if (!(size < 1e9) || Math.round(size * 1e6) / 1e6 !== size) return false;
  for (let decimals = 1; decimals <= 6; decimals++) {
    if (Math.round(size * POWERS[decimals]) / POWERS[decimals] === size)
      return appendFixed(out, value, decimals);
  }
  return false;
}

/** Appends `%.Nf`, unless the value is too large or too near a tie to be rounded in floating point. */
export function appendFixed(out: Bytes, value: number, decimals: number): boolean {
  const size = Math.abs(value);
  if (!(size < 1e9) || decimals > 9) return false;
  const whole = Math.floor(size);
  const scaled = (size - whole) * POWERS[decimals];
  const fraction = Math.round(scaled);
  if (Math.abs(scaled - fraction) > 0.499999) return false;
  if (value < 0 || Object.is(value, -0)) out.byte(0x2d);
  appendUnsigned(out, (fraction === POWERS[decimals] ? whole + 1 : whole) | 0);
  if (decimals > 0) {
    out.byte(0x2e);
    appendDigits(out, fraction | 0, decimals);
  }
  return true;
}
