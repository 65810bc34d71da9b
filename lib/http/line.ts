// Logs the line of a request whose response has ended.

import { lazily } from '../base/lazy.js';
import { ERR, INFO, WARN } from '../base/levels.js';
import { Entry } from '../encode/entry.js';
import { type Fields, hasOwn, isError } from '../encode/kinds.js';
import type { Rule } from '../encode/redaction/rule.js';
import { ownRule } from '../layouts/formats.js';
import { Scope } from '../logger/scope.js';
import { state } from '../logger/shared-state.js';
import { level, refuse } from '../options/checks.js';
import { type HidingOptions, hiddenAnywhere, type Settings } from '../options/settings.js';
import { addedFields, holdOf, isUsed } from './child.js';
import type { Exchange, Observer } from './exchange.js';
import { type Callback, type CheckedOptions, guarded, isApacheStyle, type RequestResult } from './options.js';
import { CensoredUrl, urlCensor } from './url.js';

const loadApache = lazily((): typeof import('./apache.js') => require('./apache.js'));
const loadStyles = lazily((): typeof import('./styles.js') => require('./styles.js'));
const loadPresets = lazily((): typeof import('../options/presets.js') => require('../options/presets.js'));

const MESSAGES = { completed: 'request completed', aborted: 'request aborted', failed: 'request failed' };

/** Checks what the `fields` option has returned, and adds it to the fields of the line. */
function addOwnFields(value: unknown, name: string, fields: Fields): void {
  if (typeof value !== 'object' || Array.isArray(value)) refuse(name, value, 'an object');
  const own = isError(value) ? { err: value } : (value as Fields);
  // In a server, a loop costs less than `Object.assign`.
  for (const key in own) if (hasOwn(own, key)) fields[key] = own[key];
}

function addHandlersFields({ log, currentLog }: Exchange, fields: Fields): void {
  const added = addedFields(log, currentLog);
  // A handler's field must not make the line untrue, so it replaces no usual field.
  for (const key in added) if (key === 'err' || !Object.hasOwn(fields, key)) fields[key] ??= added[key];
}

function usualRank({ ending, status = 0, res }: Exchange, err: unknown): number {
  if (ending === 'aborted') return WARN;
  // A handler that fails after its headers have left can no longer send its status.
  return ending === 'failed' || status >= 500 || (err !== undefined && res.statusCode >= 500) ? ERR : INFO;
}

/** The third argument of `skip`, `level` and `fields`. It also makes `req.originalUrl` true outside Express, as their types promise. */
function resultOf({ req, url = '', ms, bytes, ending }: Exchange): RequestResult {
  req.originalUrl ??= url;
  return { ms, bytes, aborted: ending !== 'completed' };
}

export class RequestLogger implements Observer {
  private readonly apacheStyle: 'combined' | 'common' | undefined;
  private readonly restyle: ((fields: Fields, hiding: HidingOptions) => Fields) | undefined;
  private readonly skip: Callback<boolean>;
  private readonly level: Callback<number>;
  private readonly fields: Callback<void, Fields>;
  /** The logger's settings when `adapt` last ran. A new configuration has a new object. */
  private settings: Settings = {};
  /** All outputs get the same fields, so these hide what any output hides. */
  private hiding: HidingOptions = {};
  private censorUrl = urlCensor(undefined);
  /** The rule for a `CensoredUrl`, if the URL is to be censored only as it is written. */
  private lazyUrlRule: Rule | undefined = undefined;
  /** What writes the lines: the logger, or a child of it for which a preset renames the fields of a request. */
  private writer: Scope;

  constructor(
    private readonly scope: Scope,
    options: CheckedOptions,
  ) {
    const { style } = options;
    this.apacheStyle = isApacheStyle(style) ? style : undefined;
    this.restyle = style === undefined || isApacheStyle(style) ? undefined : loadStyles().restyling(style);
    this.skip = guarded('skip', options.skip, Boolean);
    this.level = guarded('level', options.level, level);
    this.fields = guarded('fields', options.fields, addOwnFields);
    this.writer = scope;
  }

  onEnd(exchange: Exchange): void {
    // The event that ends a response can come from another request's work, and so under that one's context.
    const context = this.apacheStyle === undefined ? exchange.context : undefined;
    const { contexts } = state;
    try {
      if (contexts === undefined || contexts.getStore() === context) this.log(exchange);
      else contexts.run(context, () => this.log(exchange));
    } catch {
      // The output has reported its failure and counted the line. Throwing from a listener would end the process.
    }
  }

  private log(exchange: Exchange): void {
    const { req, res } = exchange;
    const result = (this.skip ?? this.level ?? this.fields) && resultOf(exchange);
    if (this.skip?.(req, res, result)) return;
    const { err } = res;
    const rank = this.level?.(req, res, result) ?? usualRank(exchange, err);
    if (rank < 0 || !this.scope.wants(rank)) return;
    holdOf(exchange.log)?.releaseFor(rank);
    if (this.scope.view.settings !== this.settings) this.adapt();
    if (this.apacheStyle === undefined) this.logFields(exchange, rank, err, result);
    else this.logApacheLine(exchange, rank);
  }

  /** Works out what depends on the logger's configuration. */
  private adapt(): void {
    const { settings, closed } = this.scope.view;
    if (closed) return;
    this.settings = settings;
    this.hiding = hiddenAnywhere(settings);
    const redact = ownRule(this.hiding.redact);
    this.censorUrl = urlCensor(redact);
    // A style converts the URL's text, and another copy of the package does not know this copy's classes.
    const needsText = this.restyle !== undefined || !(this.scope instanceof Scope) || redact?.needsPath;
    this.lazyUrlRule = needsText ? undefined : redact?.searching();
    const hasPreset = [settings, ...(settings.outputs?.values() ?? [])].some((each) => each?.preset);
    if (this.writer !== this.scope || !hasPreset || !loadPresets().renamesRequestFields(settings)) return;
    const child = this.scope.child();
    child.configure({ logsRequests: true });
    this.writer = child;
  }

  private logFields(exchange: Exchange, rank: number, err: unknown, result: RequestResult | undefined): void {
    const fields: Fields = {
      reqId: exchange.id,
      method: exchange.method,
      url: exchange.url,
      status: exchange.status,
      ms: exchange.ms,
      bytes: exchange.bytes,
      ip: exchange.ip,
      err,
    };
    if (isUsed(exchange.log)) addHandlersFields(exchange, fields);
    this.fields?.(exchange.req, exchange.res, result, fields);
    const { url, referer } = fields;
    if (typeof url === 'string')
      fields.url = this.lazyUrlRule ? new CensoredUrl(url, this.lazyUrlRule) : this.censorUrl(url, 'url');
    if (typeof referer === 'string') fields.referer = this.censorUrl(referer, 'referer');
    const line = this.restyle?.(fields, this.hiding) ?? fields;
    this.write(this.writer, rank, line, MESSAGES[exchange.ending ?? 'aborted']);
  }

  private logApacheLine(exchange: Exchange, rank: number): void {
    const { apacheStyle, censorUrl, settings } = this;
    const line = loadApache().apacheLine(
      exchange,
      apacheStyle === 'combined',
      censorUrl,
      settings.utc === true,
    );
    // As a value, the line stays out of the cache of constant messages.
    this.write(this.scope, rank, '%s', line);
  }

  /** Passing on a list of arguments is slow, so the entry is made here. A scope from another copy of the package must make its own. */
  private write(scope: Scope, rank: number, first: unknown, second: string): void {
    if (scope instanceof Scope)
      scope.logEntry(Entry.take(rank, this.onEnd, 2, first, second, undefined, undefined));
    else (scope as Scope).log(rank, this.onEnd, first, second);
  }
}
