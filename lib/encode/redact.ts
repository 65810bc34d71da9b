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
type Path = readonly (string | null)[];

const STEP = /(?:^|(?<!^)\.)([^.[\]\s,;'"`()]+)|\[(?:(\*|\d+)|'([^']*)'|"([^"]*)"|`([^`]*)`)\]/y;

function parsePath(path: string): Path {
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
    readonly inherited?: Names,
  ) {
    this.any = own.size > 0 || inherited?.any === true;
  }

  has(name: string): boolean {
    let each: Names | undefined = this;
    while (each !== undefined && !each.own.has(name)) each = each.inherited;
    return each !== undefined;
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

function headerOf(path: Path): string[] {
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
  readonly #paths: readonly Path[];
  readonly #common: Common;
  /** A rule for the same place, whose paths count too. */
  readonly #inherited: Rule | undefined;
  readonly #named = new Map<string, Rule | undefined>();
  #other: Rule | undefined;
  #censored: Rule | undefined;
  #http: Rule | undefined;
  #pathless: Rule | undefined;

  /** A key with dots in it may have been meant as a path, and so counts as both. */
  static compile(options: RedactOptions): Rule | undefined {
    const keys = (options.keys ?? []).map((key) => key.toLowerCase());
    const dotted = (options.keys ?? []).map((key) => key.split('.')).filter((steps) => steps.length > 1);
    const paths = [...(options.paths ?? []).map(parsePath), ...dotted];
    const headers = new Names(new Set([...keys, ...paths.flatMap(headerOf)]));
    return paths.length + keys.length > 0
      ? new Rule(paths, { options, keys: new Names(new Set(keys)), headers, inHttp: false })
      : undefined;
  }

  private constructor(paths: readonly Path[], common: Common, inherited?: Rule, scrubs = false) {
    this.censors = paths.some((path) => path.length === 0) || inherited?.censors === true;
    this.scrubs = scrubs;
    this.#paths = paths;
    this.#common = common;
    this.#inherited = inherited;
    for (const [step] of paths) if (typeof step === 'string') this.#named.set(step, undefined);
  }

  /** The rule for the member `key`, or undefined if nothing at or below it can be censored. */
  next(key: string): Rule | undefined {
    const { keys, headers, inHttp } = this.#common;
    if (keys.any && keys.has(key.toLowerCase())) {
      this.#censored ??= new Rule([[]], this.#common);
      return this.#censored;
    }
    const raw = headers.any && (RAW.has(key) || (inHttp && QUEUED.has(key)));
    if (raw || this.#names(key)) return this.#named.get(key) ?? this.#follow(key, raw);
    this.#other ??= new Rule(this.#below(null), this.#common);
    return keys.any || this.#other.#paths.length > 0 ? this.#other : undefined;
  }

  /** For a rule as it was compiled: one that censors what `parent` does too, in this one's way. */
  inheriting(parent: Rule | undefined): Rule {
    if (!parent) return this;
    const [keys, headers] = (['keys', 'headers'] as const).map(
      (name) => new Names(this.#common[name].own, parent.#common[name]),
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

  /** What to write instead of `value`; undefined removes it. */
  replacement(value: unknown, path: readonly string[]): unknown {
    const { censor = WITHHELD, remove } = this.#common.options;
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
    const shown = (name: unknown, given: unknown): unknown =>
      headers.has('headers') || headers.has(String(name).toLowerCase())
        ? this.replacement(given, [...path, String(name)])
        : given;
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
      for (const path of each.#paths) if (path[0] === null || path[0] === key) below.push(path.slice(1));
    return below;
  }
}
