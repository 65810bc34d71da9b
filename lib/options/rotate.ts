// The check of the `rotate` option. It is loaded when that option is given.

import type { RotationOptions } from '../destinations/rotation.js';
import { type Check, type Flag, flag, integer, refuse, shape } from './checks.js';
import { type Duration, duration, type Size, size } from './quantities.js';

const ageOfFiles = duration(
  1000,
  Number.MAX_SAFE_INTEGER,
  "a number of files, or an age such as '12h', '14d' or '4w'",
);

/** When a log file is replaced by a new one, and what becomes of the old files. */
export interface RotateOptions {
  /** Rotate before the file would grow past this size, such as `'100MB'`. By default the size has no limit. */
  size?: Size;
  /** Rotate when a new period begins. By default never, but daily if `keep` is an age and nothing else would start a new file. */
  every?: 'minute' | 'hour' | 'day' | 'week' | 'month' | 'hourly' | 'daily' | 'weekly' | 'monthly' | Duration;
  /** Which old files stay: a number counts files, and a time such as `'14d'` is their greatest age. By default all stay. */
  keep?: number | Duration;
  /** Compress old files. Default false. */
  gzip?: Flag;
}

const PERIODS: Record<string, string> = { hourly: 'hour', daily: 'day', weekly: 'week', monthly: 'month' };

const every: Check<number | 'month'> = (value, path) => {
  const word = String(value).toLowerCase();
  const period = PERIODS[word] ?? word;
  if (period === 'month') return period;
  return duration(1000, Number.MAX_SAFE_INTEGER)(
    /^(minute|hour|day|week)$/.test(period) ? `1${period}` : value,
    path,
  );
};

const keep: Check<NonNullable<RotationOptions['keep']>> = (value, path) => {
  if (typeof value !== 'string' || !/[a-z]/i.test(value)) return integer(0)(value, path);
  // Someone who means months would lose all but a few minutes of the log.
  if (/\d\s*m$/i.test(value))
    refuse(path, value, "in days, such as '180d', or in 'min', because 'm' could mean months or minutes");
  return { age: ageOfFiles(value, path) };
};

export const rotate: Check<RotationOptions, RotateOptions> = shape({
  size: size(1, Number.MAX_SAFE_INTEGER),
  every,
  keep,
  gzip: flag,
});
