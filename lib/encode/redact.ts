/** What to keep out of the log. */
export interface RedactOptions {
  /** Paths from the top of the fields, such as `req.headers.authorization` or `users[*].token`. */
  paths?: readonly string[];
  /** Keys to censor at any depth and in any letter case. */
  keys?: readonly string[];
  /** What is written instead, or a function that gives it. Default `'[Redacted]'`. */
  // biome-ignore lint/suspicious/noExplicitAny: the caller knows the type at the path
  censor?: string | number | boolean | null | ((value: any, path: string[]) => unknown);
  /** Leave the key out altogether. */
  remove?: boolean;
}

const WITHHELD = '[Redacted]';

/** The steps of a path; `null` is the wildcard. */
type Steps = readonly (string | null)[];

/** What is left of a path, and the options that it was given in. */
interface Path {
  readonly steps: Steps;
  readonly by: RedactOptions;
}

const STEP = /(?:^|(?<!^)\.)([^.[\]\s,;'"`()]+)|\[(?:(\*|\d+)|'([^']*)'|"([^"]*)"|`([^`]*)`)\]/y;

function parsePath(path: string): Steps {
  const steps: (string | null)[] = [];
  STEP.lastIndex = 0;
  do {
    const match = STEP.exec(path);
    const bare = match?.[1] ?? match?.[2];
    if (!match || (bare !== '*' && bare?.includes('*'))) {
      throw new Error(`has the invalid path ${JSON.stringify(path)}; write a.b, a[0].b, a[*].b or a["b.c"]`);
    }
    steps.push(bare === '*' ? null : (bare ?? match[3] ?? match[4] ?? match[5]));
  } while (STEP.lastIndex < path.length);
  return steps;
}

/** Where Node keeps headers as they are on the wire, and where it does so inside a message or a socket. */
const RAW = new Set(['rawHeaders', 'rawTrailers', '_header', '_pendingData', 'outputData']);
const QUEUED = new Set(['data', 'chunk']);
const HTTP_HEAD = /^(?:[A-Z-]+ \S+ )?HTTP\/1\.\d[ \r]/;

/** Names in lower case. A child's refer to its parent's, or a chain of children would grow with its square. */
class Names {
  readonly any: boolean;

  constructor(
    readonly own: ReadonlySet<string>,
    readonly by: RedactOptions,
    readonly inherited?: Names,
  ) {
    this.any = own.size > 0 || inherited?.any === true;
  }

  /** The options of the first ancestor to name one or the `other`. */
  namer(name: string, other = name): RedactOptions | undefined {
    let by: RedactOptions | undefined;
    for (let each: Names | undefined = this; each !== undefined; each = each.inherited)
      if (each.own.has(name) || each.own.has(other)) by = each.by;
    return by;
  }
}

/** What a rule has in common with all those below it. */
interface Common {
  readonly options: RedactOptions;
  readonly keys: Names;
  /** The HTTP headers that the keys and paths name. If that is all of them, it has `headers`. */
  readonly headers: Names;
  readonly inHttp: boolean;
}

const withinHttp = (common: Common): Common => ({ ...common, keys: common.headers, inHttp: true });

function headerOf(path: Steps): string[] {
  const [before, last] = [path.at(-2), path.at(-1)].map((step) =>
    step === null ? null : step?.toLowerCase(),
  );
  if (last === 'headers' || (last === null && before === 'headers')) return ['headers'];
  return last && (before === 'headers' || before === null) ? [last] : [];
}

/**
 * A position in the logged data, as the redaction options see it. The encoder steps from rule to
 * rule as it descends, so it judges exactly the values it writes and never touches the caller's.
 */
export class Rule {
  /** Whether the value here must not be written. */
  readonly censors: boolean;
  /** Whether the value here may be a raw copy of headers, and so must pass through `scrubbed`. */
  readonly scrubs: boolean;
  /** The options that name the value here: the first ancestor's, if there are several. */
  readonly #by: RedactOptions | undefined;
  readonly #paths: readonly Path[];
  readonly #common: Common;
  /** A rule for the same place, whose paths count too. */
  readonly #inherited: Rule | undefined;
  readonly #named = new Map<string, Rule | undefined>();
  #other: Rule | undefined;
  #censored: Map<RedactOptions, Rule> | undefined;
  #http: Rule | undefined;
  #pathless: Rule | undefined;

  /** A key with dots in it may have been meant as a path, and so counts as both. */
  static compile(options: RedactOptions): Rule | undefined {
    const keys = (options.keys ?? []).map((key) => key.toLowerCase());
    const dotted = (options.keys ?? []).map((key) => key.split('.')).filter((steps) => steps.length > 1);
    const paths = [...(options.paths ?? []).map(parsePath), ...dotted];
    if (paths.length + keys.length === 0) return undefined;
    const headers = new Names(new Set([...keys, ...paths.flatMap(headerOf)]), options);
    return new Rule(
      paths.map((steps) => ({ steps, by: options })),
      { options, keys: new Names(new Set(keys), options), headers, inHttp: false },
    );
  }

  private constructor(paths: readonly Path[], common: Common, inherited?: Rule, scrubs = false) {
    this.#by = paths.findLast(({ steps }) => steps.length === 0)?.by;
    this.censors = this.#by !== undefined;
    this.scrubs = scrubs;
    this.#paths = paths;
    this.#common = common;
    this.#inherited = inherited;
    for (const { steps } of paths) if (typeof steps[0] === 'string') this.#named.set(steps[0], undefined);
  }

  /** The rule for the member `key`, or undefined if nothing at or below it can be censored. */
  next(key: string): Rule | undefined {
    const { keys, headers, inHttp } = this.#common;
    const by = keys.any ? keys.namer(key.toLowerCase()) : undefined;
    if (by !== undefined) {
      this.#censored ??= new Map();
      if (!this.#censored.has(by)) this.#censored.set(by, new Rule([{ steps: [], by }], this.#common));
      return this.#censored.get(by);
    }
    const raw = headers.any && (RAW.has(key) || (inHttp && QUEUED.has(key)));
    if (raw || this.#names(key)) return this.#named.get(key) ?? this.#follow(key, raw);
    this.#other ??= new Rule(this.#below(null), this.#common);
    return keys.any || this.#other.#paths.length > 0 ? this.#other : undefined;
  }

  /** For a rule as it was compiled: one that censors what `parent` does too. */
  inheriting(parent: Rule | undefined): Rule {
    if (!parent) return this;
    const [keys, headers] = (['keys', 'headers'] as const).map(
      (name) => new Names(this.#common[name].own, this.#common.options, parent.#common[name]),
    );
    return new Rule(this.#paths, { ...this.#common, keys, headers }, parent);
  }

  /** The rule for a value that stands here, and is also taken for the member `key`. */
  alsoAs(key: string): Rule {
    const member = this.next(key);
    return member ? new Rule(member.#paths, this.#common, this) : this;
  }

  /**
   * Asked of the topmost rule, for an HTTP message or a socket that stands under `rule`. These lead to each
   * other and to their options, so a header that is named anywhere is censored all through them.
   */
  withinHttp(rule: Rule | undefined): Rule | undefined {
    this.#pathless ??= new Rule([], this.#common);
    const at = rule ?? this.#pathless;
    if (!at.#common.headers.any || at.#common.inHttp) return rule;
    at.#http ??= new Rule(at.#paths, withinHttp(at.#common), at.#inherited);
    return at.#http;
  }

  /** What to write instead of `value`; undefined removes it. A child's function may show a part, so it is only for what the child names. */
  replacement(value: unknown, path: readonly string[], by = this.#by): unknown {
    const { options } = this.#common;
    const { censor = WITHHELD, remove } = by && typeof options.censor === 'function' ? by : options;
    if (remove) return undefined;
    try {
      return typeof censor === 'function' ? censor(value, [...path]) : censor;
    } catch {
      return WITHHELD;
    }
  }

  /** A copy of a flat list of names and values, or of the text of a message, without the headers that are named. */
  scrubbed(value: unknown, path: readonly string[]): unknown {
    const { headers } = this.#common;
    const shown = (name: unknown, given: unknown): unknown => {
      const by = headers.namer(String(name).toLowerCase(), 'headers');
      return by ? this.replacement(given, [...path, String(name)], by) : given;
    };
    try {
      if (typeof value === 'string' && HTTP_HEAD.test(value)) {
        return value.replace(/\r\n([^:\s]+): ?([^\r\n]*)/g, (line, name: string, given: string) => {
          const text = shown(name, given);
          return text === given ? line : text === undefined ? '' : `\r\n${name}: ${text}`;
        });
      }
      if (!Array.isArray(value) || typeof value[0] !== 'string' || QUEUED.has(path[path.length - 1]))
        return value;
      return value.flatMap((given, i) => {
        const text = i % 2 === 1 ? shown(value[i - 1], given) : undefined;
        return text === undefined ? [] : [value[i - 1], text];
      });
    } catch {
      return WITHHELD;
    }
  }

  #follow(key: string, raw: boolean): Rule {
    const rule = new Rule(this.#below(key), raw ? withinHttp(this.#common) : this.#common, undefined, raw);
    this.#named.set(key, rule);
    return rule;
  }

  #names(key: string): boolean {
    let each: Rule | undefined = this;
    while (each !== undefined && !each.#named.has(key)) each = each.#inherited;
    return each !== undefined;
  }

  #below(key: string | null): Path[] {
    const below: Path[] = [];
    for (let each: Rule | undefined = this; each !== undefined; each = each.#inherited)
      for (const { steps, by } of each.#paths)
        if (steps[0] === null || steps[0] === key) below.push({ steps: steps.slice(1), by });
    return below;
  }
}
