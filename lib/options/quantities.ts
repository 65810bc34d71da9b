// Sizes and times, as numbers or as text with a unit.

import { type Check, refuse } from './checks.js';

/** A number of bytes, or text such as `'10MB'`. Units are powers of 1,024. */
export type Size = number | `${number}${string}`;

/** A number of milliseconds, or text such as `'30s'`, `'5m'` or `'2h'`. */
export type Duration = number | `${number}${string}`;

function quantity(units: Record<string, number>, min: number, max: number, allowed: string): Check<number> {
  return (value, path) => {
    const [, digits, unit = ''] =
      /^(\d+(?:\.\d+)?)\s*([a-z]*)$/i.exec(typeof value === 'string' ? value : '') ?? [];
    const amount = Math.round(typeof value === 'number' ? value : Number(digits) * units[unit.toLowerCase()]);
    return amount >= min && amount <= max ? amount : refuse(path, value, allowed);
  };
}

function unitsOf(spellings: Record<string, number>): Record<string, number> {
  return Object.fromEntries(
    Object.entries(spellings).flatMap(([names, size]) => names.split('|').map((name) => [name, size])),
  );
}

const BYTES = unitsOf({ '|b': 1, 'k|kb|kib': 2 ** 10, 'm|mb|mib': 2 ** 20, 'g|gb|gib': 2 ** 30 });
const TIMES = unitsOf({
  '|ms': 1,
  's|sec|second|seconds': 1e3,
  'm|min|minute|minutes': 6e4,
  'h|hour|hours': 36e5,
  'd|day|days': 864e5,
  'w|week|weeks': 6048e5,
});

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
