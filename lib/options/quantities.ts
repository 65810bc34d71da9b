// Sizes and times, as numbers or as text with a unit.

import { type Check, refuse } from './checks.js';

/** A number of bytes, or text such as `'10MB'`. Units are powers of 1,024. */
export type Size = number | `${number}${string}`;

/** A number of milliseconds, or text such as `'30s'`, `'5m'` or `'2h'`. */
export type Duration = number | `${number}${string}`;

/** The size of each unit, under its spellings with `|` between them. */
type Units = Readonly<Record<string, number>>;

const BYTES: Units = { '|b': 1, 'k|kb|kib': 2 ** 10, 'm|mb|mib': 2 ** 20, 'g|gb|gib': 2 ** 30 };
const TIMES: Units = {
  '|ms': 1,
  's|sec|second|seconds': 1e3,
  'm|min|minute|minutes': 6e4,
  'h|hour|hours': 36e5,
  'd|day|days': 864e5,
  'w|week|weeks': 6048e5,
};

/** The amount that `text` stands for, or NaN if it is not a number with one of `units`. */
function amountOf(text: string, units: Units): number {
  const [, digits, unit] = /^(\d+(?:\.\d+)?)\s*([a-z]*)$/.exec(text.toLowerCase()) ?? [];
  const spellings = Object.keys(units).find((each) => each.split('|').includes(unit));
  return spellings === undefined ? Number.NaN : Number(digits) * units[spellings];
}

function quantity(units: Units, min: number, max: number, allowed: string): Check<number> {
  return (value, path) => {
    const exact = typeof value === 'string' ? amountOf(value, units) : value;
    const amount = typeof exact === 'number' ? Math.round(exact) : Number.NaN;
    return amount >= min && amount <= max ? amount : refuse(path, value, allowed);
  };
}

export function size(min: number, max: number): Check<number, Size> {
  return quantity(BYTES, min, max, `a size such as 4096 or '10MB', from ${min} to ${max} bytes`);
}

export function duration(
  min: number,
  max = 2 ** 31 - 1,
  allowed = `a time such as 1500 or '30s', from ${min} to ${max} ms`,
): Check<number, Duration> {
  return quantity(TIMES, min, max, allowed);
}
