import { type Config, SYSLOG_RECORD } from '../options/schema.js';
import { body, omitting, valueOptions } from './choose.js';
import type { Layout } from './layout.js';
import { Rfc3164Layout, Rfc5424Layout } from './syslog.js';

/** Room that a line must have left after the longest syslog header. */
const REMOTE_HEADER = 480;

/** A line for a daemon or a collector: one record, whatever the caller's text holds. */
export function framed(config: Config): Layout {
  const { type } = config;
  const protocol = type === 'unix' ? 'rfc3164' : config.protocol;
  const stream = type === 'tcp' || type === 'tls';
  const given = valueOptions(config);
  const { line, datagram } = given.limits;
  const streamed = protocol === 'lines' ? line : (config.limits?.line ?? SYSLOG_RECORD);
  const limit = Math.max(stream ? streamed : Math.min(line, datagram), REMOTE_HEADER);
  const values = { ...given, limits: { ...given.limits, line: limit } };
  const newline = protocol === 'lines' || (protocol === 'rfc3164' && stream);
  const format = config.format ?? (protocol === 'lines' ? 'json' : 'text');
  const structured = protocol === 'rfc5424' && format !== 'json';
  const multiline = newline ? 'escape' : config.multiline;
  const inner = body({ ...config, format, multiline }, values, {
    limit,
    newline,
    stacks: false,
    controlsGrow: protocol !== 'lines' && limit === SYSLOG_RECORD,
    fields: !structured,
  });
  if (protocol === 'lines') return inner;
  if (protocol === 'rfc3164') return new Rfc3164Layout(config, inner, type !== 'unix');
  return new Rfc5424Layout(
    config,
    inner,
    structured ? omitting(values, config.omit) : undefined,
    limit,
    stream,
  );
}
