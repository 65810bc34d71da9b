// The checks of the options that most loggers do without. They load when one of those is given.

import fs from 'node:fs';
import { resolve } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import * as facilities from '../base/facilities.js';
import { os } from '../base/host.js';
import { ERR, findRank, LEVELS, OFF } from '../base/levels.js';
import { addressOf } from '../destinations/address.js';
import type { CustomSink } from '../destinations/custom.js';
import type { RotationOptions } from '../destinations/rotation.js';
import { isRecord } from '../encode/kinds.js';
import {
  blame,
  type Check,
  flag,
  integer,
  level,
  line,
  list,
  matching,
  OptionError,
  refuse,
  shape,
  table,
} from './checks.js';
import { duration, size } from './quantities.js';
import { JSON_KEYS } from './schema.js';
import type { Matcher } from './types.js';

const GIB = 2 ** 30;
const PERIODS: Record<string, string> = { hourly: 'hour', daily: 'day', weekly: 'week', monthly: 'month' };

export const socketPath: Check<string> = (value, path) => resolve(line(value, path));

export const facility: Check<number> = (value, path) => {
  const name = `LOG_${String(value).toUpperCase().replace(/^LOG_/, '')}`;
  const code =
    (facilities as Record<string, number>)[name] ?? (/^\d+$/.test(String(value)) ? Number(value) : -1);
  return code % 8 === 0 && code <= facilities.LOG_LOCAL7
    ? code
    : refuse(path, value, "a LOG_* constant or a name such as 'local0'");
};

const every: Check<number | 'month'> = (value, path) => {
  const word = String(value).toLowerCase();
  const period = PERIODS[word] ?? word;
  if (period === 'month') return period;
  return duration(1000, Number.MAX_SAFE_INTEGER)(
    /^(minute|hour|day|week)$/.test(period) ? `1${period}` : value,
    path,
  );
};

export const rotate: Check<RotationOptions> = shape({
  size: size(1, Number.MAX_SAFE_INTEGER),
  every,
  keep: integer(0),
  gzip: flag,
});

export const hold: Check<{ until: number; lines: number } | undefined> = (value, path) => {
  if (typeof value !== 'object' && !flag(value, path)) return undefined;
  return {
    until: ERR,
    lines: 200,
    ...(typeof value === 'object' && shape({ until: level, lines: integer(1) })(value, path)),
  };
};

/** The shortest line must have room for several of these. */
const shortText = matching(/^[^\0-\x1f\x7f-\x9f]{1,40}$/, 'text of 1 to 40 characters');

export const jsonKeys: Check<Partial<typeof JSON_KEYS>> = (value, path) => {
  const keys = shape({ time: shortText, level: shortText, name: shortText, msg: shortText })(value, path);
  const twice = Object.values({ ...JSON_KEYS, ...keys }).find((each, i, all) => all.indexOf(each) < i);
  if (twice) throw new OptionError(path, `would give a line the key ${JSON.stringify(twice)} twice`);
  return keys;
};

/** An object whose keys are levels, as an array by rank. */
function byLevel<T>(member: Check<T>): Check<readonly (T | undefined)[]> {
  return (value, path) => {
    const ranked: T[] = [];
    for (const [name, each] of table(member)(value, path)) {
      const rank = findRank(name) ?? OFF;
      if (rank === OFF)
        throw new OptionError(`${path}.${name}`, `is no level; known are ${LEVELS.join(', ')}`);
      if ((ranked[rank] ?? each) !== each)
        throw new OptionError(`${path}.${name}`, `is a second value for ${LEVELS[rank]}`);
      ranked[rank] = each;
    }
    return ranked;
  };
}

export const levelNames = byLevel(shortText);
export const levelColors = byLevel(matching(/^[\d;]{0,40}$/, "a terminal's code, such as '1;31'"));

export const limits = shape({
  depth: integer(1, 200),
  entries: integer(1),
  line: size(256, GIB / 16),
  datagram: size(480, 65_000),
});

export const maxBuffer = size(1, GIB);
export const wait = duration(1);
export const sdId = matching(/^[!#-<>-\\^-~]{1,32}$/, "an RFC 5424 SD-ID such as 'app@32473'");

export const matcher: Check<Matcher> = (value, path) =>
  typeof value === 'string' || typeof value === 'function' || value instanceof RegExp
    ? (value as Matcher)
    : refuse(path, value, 'a string, a RegExp or a function');

export const sink: Check<CustomSink> = (value, path) => {
  const { write, writeBatch } = Object(value);
  const good = [value, writeBatch ?? write].some((each) => typeof each === 'function');
  return good
    ? (value as CustomSink)
    : refuse(path, value, 'a function, or an object with write() or writeBatch()');
};

export const tls: Check<ConnectionOptions> = (value, path) => {
  if (!isRecord(value)) refuse(path, value, 'an object');
  const options = { ...value };
  for (const part of ['ca', 'cert', 'key']) {
    const name = `${path}.${part}File`;
    const source = options[`${part}File`];
    if (source !== undefined)
      options[part] = blame(name, () => fs.readFileSync(line(source, name)), 'cannot be read: ');
  }
  if (options.rejectUnauthorized !== undefined)
    options.rejectUnauthorized = flag(options.rejectUnauthorized, `${path}.rejectUnauthorized`);
  return options;
};

export const auth: Check<{ user: string; pass: string }> = (value, path) => {
  const { user, pass } = shape({ user: line, pass: line })(value, path);
  return user && pass ? { user, pass } : refuse(path, value, 'both a user and a pass');
};

export const signal: Check<NodeJS.Signals> = (value, path) => {
  const name = `SIG${String(value).toUpperCase().replace(/^SIG/, '')}`;
  const good = name in os().constants.signals && name !== 'SIGKILL' && name !== 'SIGSTOP';
  return good
    ? (name as NodeJS.Signals)
    : refuse(path, value, "a signal that can be caught, such as 'SIGTERM'");
};

export const host: Check<string> = (value, path) => {
  const text = matching(/^[\w.:%[\]-]+$/, 'a host name or an address')(value, path);
  const { port } = addressOf(text, 1);
  return port >= 1 && port <= 65_535 ? text : refuse(path, value, 'a host with a port from 1 to 65535');
};

export const signals = list(signal);
export const hosts = list(host);
