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

/**
 * A position in the logged data, as the redaction options see it. The encoder steps from rule to
 * rule as it descends, so it judges exactly the values it writes and never touches the caller's.
 */
export class Rule {
  /** Whether the value here must not be written. */
  readonly censors: boolean;
  readonly #paths: readonly Path[];
  readonly #options: RedactOptions;
  /** In lower case. */
  readonly #keys: ReadonlySet<string>;
  readonly #named = new Map<string, Rule | undefined>();
  #other: Rule | undefined;
  #censored: Rule | undefined;

  static compile(options: RedactOptions): Rule | undefined {
    const keys = new Set((options.keys ?? []).map((key) => key.toLowerCase()));
    const paths = (options.paths ?? []).map(parsePath);
    return paths.length + keys.size > 0 ? new Rule(paths, keys, options) : undefined;
  }

  private constructor(paths: readonly Path[], keys: ReadonlySet<string>, options: RedactOptions) {
    this.censors = paths.some((path) => path.length === 0);
    this.#paths = paths;
    this.#keys = keys;
    this.#options = options;
    for (const [step] of paths) if (typeof step === 'string') this.#named.set(step, undefined);
  }

  /** The rule for the member `key`, or undefined if nothing at or below it can be censored. */
  next(key: string): Rule | undefined {
    if (this.#keys.size > 0 && this.#keys.has(key.toLowerCase())) {
      this.#censored ??= this.#with([[]]);
      return this.#censored;
    }
    if (this.#named.has(key)) return this.#named.get(key) ?? this.#follow(key);
    this.#other ??= this.#with(this.#below(null));
    return this.#other.#paths.length + this.#keys.size > 0 ? this.#other : undefined;
  }

  /** A rule that censors what either this one or `other` does, in this one's way. */
  union(other: Rule | undefined): Rule {
    if (!other) return this;
    return new Rule(
      [...this.#paths, ...other.#paths],
      new Set([...this.#keys, ...other.#keys]),
      this.#options,
    );
  }

  /** What to write instead of `value`; undefined removes it. */
  replacement(value: unknown, path: readonly string[]): unknown {
    const { censor = WITHHELD, remove } = this.#options;
    if (remove) return undefined;
    try {
      return typeof censor === 'function' ? censor(value, [...path]) : censor;
    } catch {
      return WITHHELD;
    }
  }

  #follow(key: string): Rule {
    const rule = this.#with(this.#below(key));
    this.#named.set(key, rule);
    return rule;
  }

  #below(key: string | null): Path[] {
    return this.#paths.filter(([step]) => step === null || step === key).map((path) => path.slice(1));
  }

  #with(paths: readonly Path[]): Rule {
    return new Rule(paths, this.#keys, this.#options);
  }
}
