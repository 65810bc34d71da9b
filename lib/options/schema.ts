import { basename } from 'node:path';
import { LOG_USER } from '../base/facilities.js';
import { DEBUG } from '../base/levels.js';
import type { Serializer } from '../encode/key.js';
import { lazy } from '../lazy.js';
import { type Check, callable, flag, integer, level, line, list, oneOf, table, text } from './checks.js';
import { fh, file, headerText, onError, permissions, redact, unlessEmpty } from './common.js';
import type * as Rare from './rare.js';
import type { OutputOptions } from './types.js';

const SOCKETS: Record<string, string> = {
  darwin: '/var/run/syslog',
  freebsd: '/var/run/log',
  netbsd: '/var/run/log',
};

/** An option: its check and its default. A default of undefined means none, or one that is worked out where it is used. */
function option<T, Default extends T | undefined = undefined>(
  check: Check<T>,
  fallback?: Default,
): { check: Check<T>; fallback: Default } {
  return { check, fallback: fallback as Default };
}

function rare<Name extends keyof typeof Rare>(name: Name): (typeof Rare)[Name] {
  return ((value: unknown, path: string) => lazy.rare()[name](value, path)) as (typeof Rare)[Name];
}

/** Other spellings of options. */
export const ALIASES = {
  addTimestamp: 'add_timestamp',
  addHostname: 'add_hostname',
  addPid: 'add_pid',
} as const;

/** Every option of an output. */
export const SCHEMA = {
  level: option(level),
  threshold: option(level),
  upTo: option(level, 0),
  names: option(unlessEmpty(list(line))),
  skipNames: option(unlessEmpty(list(line))),
  filter: option(rare('matcher')),
  skip: option(unlessEmpty(rare('matcher'))),
  throttle: option(integer(1)),
  hold: option(rare('hold')),

  format: option(oneOf('text', 'json', 'pretty')),
  prefix: option(text, ''),
  jsonKeys: option(rare('jsonKeys')),
  levelNames: option(rare('levelNames')),
  levelColors: option(rare('levelColors')),
  omit: option(unlessEmpty(list(line))),
  traceIds: option(flag),
  placeholders: option(table(callable<() => unknown>())),
  callerSkip: option(integer(0, 100), 0),
  utc: option(flag, false),
  multiline: option(oneOf('escape', 'prefix', 'raw'), 'escape'),
  color: option(flag),
  redact: option(redact),
  serializers: option(table(callable<Serializer>())),
  limits: option(rare('limits')),

  type: option(oneOf('fh', 'file', 'unix', 'udp', 'tcp', 'tls', 'mail', 'custom'), 'fh'),
  fh: option(fh, 2),
  file: option(file),
  mode: option(oneOf('append', 'truncate', 'exclusive'), 'append'),
  permissions: option(permissions, 0o640),
  rotate: option(rare('rotate')),
  sink: option(rare('sink')),

  path: option(rare('socketPath'), SOCKETS[process.platform] ?? '/dev/log'),
  facility: option(rare('facility'), LOG_USER),
  add_timestamp: option(flag, true),
  add_hostname: option(flag, false),
  add_pid: option(flag, true),
  hostname: option(headerText),
  ident: option(headerText, headerText(basename(process.argv[1] ?? 'node'), 'ident')),
  pid: option(integer(0), process.pid),

  host: option(rare('host'), 'localhost'),
  port: option(integer(1, 65_535)),
  protocol: option(oneOf('rfc5424', 'rfc3164', 'lines'), 'rfc5424'),
  sdId: option(rare('sdId'), 'fields@32473'),
  tls: option(rare('tls')),

  from: option(line),
  to: option(list(line)),
  subject: option(line),
  auth: option(rare('auth')),
  secure: option(flag),
  requireTls: option(flag),
  fallbackHosts: option(rare('hosts'), []),
  interval: option(rare('wait'), 300_000),

  sync: option(flag, false),
  maxBuffer: option(rare('maxBuffer'), 8 * 2 ** 20),
  overflow: option(oneOf('block', 'drop'), 'block'),
  onError: option(onError),
  timeout: option(rare('wait')),
  flushOn: option(rare('signals'), []),
  reopenOn: option(rare('signals'), []),
} satisfies Record<Exclude<keyof OutputOptions, keyof typeof ALIASES>, unknown>;

export const JSON_KEYS = { time: 'time', level: 'level', name: 'name', msg: 'msg' };
export const DEFAULT_LEVEL = DEBUG;
export const DEFAULT_TIMEOUT = 5000;
/** The most that a stock rsyslog takes whole. It splits a longer record from a stream, or loses its framing. */
export const SYSLOG_RECORD = 8096;
export const DEFAULT_LIMITS = {
  depth: 16,
  entries: 10_000,
  breadth: 2 ** 30,
  line: 2 ** 20,
  datagram: SYSLOG_RECORD,
};

type Schema = typeof SCHEMA;

/** The checked options of one output, with the defaults filled in. */
export type Config = {
  readonly [Name in keyof Schema]:
    | ReturnType<Schema[Name]['check']>
    | (undefined extends Schema[Name]['fallback'] ? undefined : never);
};
