// The `preset` option: for each log platform, the ordinary options that give the line which that platform reads.
// docs/platforms.md shows the same data, with the reasons.

import { DESTINATION_TYPES } from '../destinations/types.js';
import { type Config, type OutputOptions, SCHEMA } from './schema.js';
import type { Settings } from './settings.js';

/** Renames members of the line's Error. That is the field `err`, or `error` in a call such as `log.error({ error })`. */
const ofError = (members: Record<string, string>): Record<string, string> =>
  Object.fromEntries(
    ['err', 'error'].flatMap((field) =>
      Object.entries(members).map(([from, to]) => [`${field}.${from}`, to]),
    ),
  );

/** Google and Loki refuse an entry of more than 256 KB, and Lambda splits one. This leaves room for what their agents add to a line. */
const UNDER_256_KB = 250_000;

export const PRESETS: Record<NonNullable<Config['preset']>, OutputOptions> = {
  google: {
    jsonKeys: { level: 'severity', msg: 'message' },
    jsonRename: {
      ...ofError({ stack: 'stack_trace' }),
      trace_id: 'logging.googleapis.com/trace',
      span_id: 'logging.googleapis.com/spanId',
    },
    levelNames: {
      trace: 'DEBUG',
      debug: 'DEBUG',
      info: 'INFO',
      notice: 'NOTICE',
      warn: 'WARNING',
      error: 'ERROR',
      crit: 'CRITICAL',
      alert: 'ALERT',
      emerg: 'EMERGENCY',
    },
    limits: { line: UNDER_256_KB },
  },
  elastic: {
    jsonKeys: { time: '@timestamp', level: 'log.level', name: 'log.logger', msg: 'message' },
    jsonRename: {
      ...ofError({ type: 'error.type', message: 'error.message', stack: 'error.stack_trace' }),
      trace_id: 'trace.id',
      span_id: 'span.id',
    },
    jsonFields: { 'ecs.version': '8.11.0' },
  },
  datadog: {
    jsonKeys: { time: 'timestamp', level: 'status', name: 'logger.name', msg: 'message' },
    jsonRename: ofError({ type: 'error.kind', message: 'error.message', stack: 'error.stack' }),
    // The Datadog Agent cuts a longer line, which is then no longer JSON.
    limits: { line: 900_000 },
  },
  loki: {
    levelNames: { notice: 'info', crit: 'critical', alert: 'fatal', emerg: 'fatal' },
    limits: { line: UNDER_256_KB },
  },
  aws: {
    jsonKeys: { time: 'timestamp', msg: 'message' },
    levelNames: {
      trace: 'TRACE',
      debug: 'DEBUG',
      info: 'INFO',
      notice: 'INFO',
      warn: 'WARN',
      error: 'ERROR',
      crit: 'FATAL',
      alert: 'FATAL',
      emerg: 'FATAL',
    },
    limits: { line: UNDER_256_KB },
  },
};

/** Fields of a request's line that a platform would reject or misread. In other lines, these names may mean something else. */
const REQUEST_RENAMES: Record<string, Record<string, string> | undefined> = {
  elastic: { url: 'url.original' },
  datadog: { status: 'http.status_code' },
};

/** Whether the preset of the logger, or of one of its outputs, renames fields in the line of a request. */
export const renamesRequestFields = (settings: Settings): boolean =>
  [settings, ...(settings.outputs?.values() ?? [])].some((each) => REQUEST_RENAMES[each?.preset ?? '']);

/** The checked value of an option of the preset, with the members that the user has `given` in place of its own. */
function overlay(preset: object, given: object | undefined): object {
  if (given === undefined) return preset;
  if (!(preset instanceof Map)) return Object.assign(preset, given);
  // The user's entries come first, because the first of two members with one new name gets that name.
  const own = given as typeof preset;
  return new Map([...own, ...[...preset].filter(([key]) => !own.has(key))]);
}

/** `config` with its preset filled in wherever it has no value of its own. `at` comes before an option's name in an error. */
export function withPreset(config: Config, at: string): Config {
  const { limits, ...options } = PRESETS[config.preset as keyof typeof PRESETS];
  const ofRequests = (config as Settings).logsRequests && REQUEST_RENAMES[config.preset as string];
  if (ofRequests) options.jsonRename = { ...options.jsonRename, ...ofRequests };
  // A syslog record has a much lower limit by default, which a preset must not raise.
  const isSyslog = DESTINATION_TYPES[config.type].takes === 'syslog' && config.protocol !== 'lines';
  const filled: Record<string, unknown> = { ...config, format: config.format ?? 'json' };
  for (const [name, value] of Object.entries(limits && !isSyslog ? { ...options, limits } : options)) {
    const checked = SCHEMA[name as keyof Config].check(value, name);
    filled[name] = overlay(checked as object, filled[name] as object | undefined);
  }
  // The preset's keys and the user's may clash, though each set is valid by itself.
  if (filled.jsonKeys) SCHEMA.jsonKeys.check(filled.jsonKeys, `${at}jsonKeys`);
  return filled as Config;
}
