/** One reading of the clock. */
export class Moment {
  /** Epoch seconds. */
  second = 0;
  /** Milliseconds into that second. */
  milli = 0;
  /** Monotonic milliseconds, with a fraction. */
  steady = 0.5;

  /** Epoch milliseconds. */
  get time(): number {
    return this.second * 1000 + this.milli;
  }
}

/** The latest reading. */
export const latest = new Moment();

const nanos = new BigUint64Array(1);
const halves = new Uint32Array(nanos.buffer);
const LOW = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? 0 : 1;

export const isBuiltIn = (code: unknown): boolean =>
  Function.prototype.toString.call(code).includes('[native code]');

/** A faked `Date.now` may change at any time, so only the real one is ever skipped. */
const realNow = isBuiltIn(Date.now) ? Date.now : undefined;

/** Whether the package was loaded under fake timers, whose functions stop working when they are removed. */
export const loadedFaked = realNow === undefined;

const hrtime = loadedFaked ? (): bigint => process.hrtime.bigint() : process.hrtime.bigint;

/** Taken off each estimate of the next tick, so that one made wrong by a small clock step heals. */
const MARGIN = 0.0002;

const wall = {
  /** The monotonic time before which `Date.now()` cannot have changed. */
  sameUntil: -0.5,
  /** Epoch time minus monotonic time, to the microsecond. Learnt on first use. */
  offset: Number.NaN,
};

/** Updates `latest.steady` alone. */
export function tick(): void {
  // Stored straight into a typed array, the BigInt is never allocated. `Date.now()` costs 16 bytes.
  nanos[0] = hrtime();
  latest.steady = halves[1 - LOW] * 4294.967296 + halves[LOW] * 1e-6;
}

/** Reads the clock into `moment`. The result always equals what `Date.now()` would have given. */
export function readClock(moment: Moment): void {
  tick();
  if (latest.steady >= wall.sameUntil || Date.now !== realNow) readWall();
  moment.second = latest.second;
  moment.milli = latest.milli;
  moment.steady = latest.steady;
}

/** Millisecond N lasted until at least T, so millisecond N + k lasts until at least T + k. */
function readWall(): void {
  const now = Math.floor(Date.now());
  const { steady, time } = latest;
  const estimate = wall.sameUntil + (now - time) - MARGIN;
  const plausible = Date.now === realNow && estimate > steady && estimate < steady + 1;
  wall.sameUntil = plausible ? estimate : steady;
  if (now === time) return;
  latest.second = Math.floor(now / 1000);
  latest.milli = (now - latest.second * 1000) | 0;
}

/** Microseconds into the millisecond of `moment`. */
export function microsOf(moment: Moment): number {
  if (Number.isNaN(wall.offset)) {
    const precise = performance.timeOrigin + performance.now();
    wall.offset = precise - Number(hrtime()) / 1e6;
  }
  const fraction = moment.steady + wall.offset - moment.time;
  const clamped = Math.min(Math.max(fraction, 0), 0.999);
  wall.offset += clamped - fraction;
  return (clamped * 1000) | 0;
}
