import type { ValueOptions } from '../encode/style.js';
import { lazy } from '../lazy.js';
import { blame } from '../options/checks.js';
import { type Config, DEFAULT_LIMITS } from '../options/schema.js';
import { descriptorOf, type OutputPlan } from '../options/settings.js';
import { JsonLayout } from './json.js';
import { type Framing, type Layout, PLAIN_VALUES } from './layout.js';

/** The options that the line of a file, descriptor, mail or custom sink depends on. */
const SHAPING = [
  'format',
  'prefix',
  'jsonKeys',
  'levelNames',
  'levelColors',
  'omit',
  'traceIds',
  'placeholders',
  'callerSkip',
  'utc',
  'multiline',
  'redact',
  'serializers',
  'limits',
  'hostname',
  'ident',
  'pid',
] as const;

export function valueOptions({
  limits,
  redact,
  serializers,
}: Config): ValueOptions & { readonly limits: typeof DEFAULT_LIMITS } {
  if (!(limits || redact || serializers)) return PLAIN_VALUES;
  return { limits: { ...DEFAULT_LIMITS, ...limits }, redaction: redact, serializers, asPino: false };
}

/** The same options, but the fields with these keys are left out. */
export function omitting(values: ValueOptions, keys: readonly string[] | undefined): ValueOptions {
  const omitted = keys?.map((key) => [key, (): void => {}] as const);
  return omitted ? { ...values, serializers: new Map([...(values.serializers ?? []), ...omitted]) } : values;
}

/** Builds the layouts of one logger. Outputs that would write the same line get the same layout. */
export class Layouts {
  readonly #built: { config: Config; color: boolean; layout: Layout }[] = [];

  /** The layout of the line itself, before any wrapping in a record. */
  of({ at, config }: OutputPlan): Layout {
    return blame(`${at}prefix`, () =>
      ['unix', 'udp', 'tcp', 'tls'].includes(config.type)
        ? lazy.framed().framed(config)
        : this.#plain(config),
    );
  }

  #plain(config: Config): Layout {
    const color = wantsColor(config);
    const same = this.#built.find(
      (built) => built.color === color && SHAPING.every((name) => built.config[name] === config[name]),
    );
    if (same) return same.layout;
    const values = valueOptions(config);
    const layout = body({ ...config, color }, values, {
      limit: values.limits.line,
      newline: true,
      stacks: true,
      fields: true,
    });
    this.#built.push({ config, color, layout });
    return layout;
  }
}

/** The line without any header of its protocol. */
export function body(config: Config, values: ValueOptions, framing: Framing): Layout {
  const shown = omitting(values, config.omit);
  if (config.format === 'json') return new JsonLayout(config, shown, framing);
  // A record for a daemon or a collector has no room for rows below it.
  if (config.format === 'pretty' && framing.stacks) return new (lazy.pretty().PrettyLayout)(config, shown);
  return new (lazy.text().TextLayout)(config, values, shown, framing);
}

function wantsColor(config: Config): boolean {
  if (config.color !== undefined || config.type !== 'fh') return config.color === true;
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  if (FORCE_COLOR !== undefined) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  const colored = config.format === 'pretty' || /%[-\d.]*L|%\{color\}/.test(config.prefix);
  if (NO_COLOR || TERM === 'dumb' || !colored) return false;
  const fd = descriptorOf(config);
  return fd === undefined
    ? (config.fh as { isTTY?: boolean }).isTTY === true
    : process.getBuiltinModule('node:tty').isatty(fd);
}
