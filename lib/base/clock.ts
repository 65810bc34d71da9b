// The time of a log call. It is always what `Date.now()` would give, but `Date.now()` is slow and allocates, so it
// is called only when the monotonic clock says that the millisecond may have changed.

import { isClockSteady, nanoseconds } from '../runtime/index.js';

/** The start value of a field that holds a monotonic time. It is long past, and its fraction has V8 keep the field as a double. */
export const LONG_AGO = -1e6 - 0.5;

export class ClockReading {
  /** Epoch seconds. */
  second = 0;
  /** Milliseconds into that second. */
  milli = 0;
  /** Monotonic milliseconds, with a fraction. */
  monotonic = LONG_AGO;

  /** Epoch milliseconds. */
  get time(): number {
    return this.second * 1000 + this.milli;
  }
}

/** The latest reading. Using it costs nothing, but only `readClock` and `readMonotonic` bring it up to date. */
export const clock = new ClockReading();

const nanos = new BigUint64Array(1);
const halves = new Uint32Array(nanos.buffer);
/** The index of the low half, which depends on the machine's byte order. */
const LOW = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? 0 : 1;
/** The milliseconds in one unit of the high half of a 64-bit count of nanoseconds. */
const MS_PER_HIGH_UNIT = 2 ** 32 / 1e6;

/** A faked `Date.now` may change at any time, so only calls of the real one are ever skipped. */
const realNow = isClockSteady ? Date.now : undefined;

/**
 * The milliseconds taken off each estimate of when `Date.now()` next changes. If a small adjustment of the system clock
 * has made the estimate too late, this margin corrects it over time.
 */
const MARGIN = 0.0002;

const wallClock = {
  /** The monotonic time before which `Date.now()` cannot have changed. */
  sameUntil: LONG_AGO,
  /** Epoch time minus monotonic time, to the microsecond. It is measured on first use. */
  offset: Number.NaN,
};

/** Updates `clock.monotonic` alone. */
export function readMonotonic(): void {
  // Stored straight into a typed array, the BigInt is never allocated.
  nanos[0] = nanoseconds();
  clock.monotonic = halves[1 - LOW] * MS_PER_HIGH_UNIT + halves[LOW] * 1e-6;
}

/** Updates all of `clock`. */
export function readClock(): void {
  readMonotonic();
  if (clock.monotonic >= wallClock.sameUntil || Date.now !== realNow) readWallClock();
}

/**
 * Calls `Date.now()`, and works out how long its result will stay the same. If epoch millisecond N lasted until at
 * least the monotonic time T, then millisecond N + k lasts until at least T + k.
 */
function readWallClock(): void {
  const now = Math.floor(Date.now());
  const { monotonic, time } = clock;
  const estimate = wallClock.sameUntil + (now - time) - MARGIN;
  const isPlausible = Date.now === realNow && estimate > monotonic && estimate < monotonic + 1;
  wallClock.sameUntil = isPlausible ? estimate : monotonic;
  if (now === time) return;
  clock.second = Math.floor(now / 1000);
  clock.milli = (now - clock.second * 1000) | 0;
}

/** The monotonic time in milliseconds, read anew. */
export const monotonicNow = (): number => Number(nanoseconds()) / 1e6;

/** The microseconds into the millisecond of `reading`. */
export function microsOf(reading: ClockReading): number {
  if (Number.isNaN(wallClock.offset))
    wallClock.offset = performance.timeOrigin + performance.now() - monotonicNow();
  const fraction = reading.monotonic + wallClock.offset - reading.time;
  const clamped = Math.min(Math.max(fraction, 0), 0.999);
  wallClock.offset += clamped - fraction;
  return (clamped * 1000) | 0;
}
