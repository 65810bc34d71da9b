import { Paths, parsePath, type Steps } from './paths.js';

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

/** Where Node keeps headers as they are on the wire, and where it does so inside a message or a socket. */
const RAW = new Set(['rawHeaders', 'rawTrailers', '_header', '_pendingData', 'outputData']);
const QUEUED = new Set(['data', 'chunk']);
/** Where a client keeps the user and password that it makes the `authorization` header from. */
const CREDENTIALS = new Set(['auth', 'href', 'responseUrl', '_currentUrl']);
const HTTP_HEAD = /^(?:[A-Z-]+ \S+ )?HTTP\/1\.\d[ \r]/;

/** The options of one logger, and how many of its ancestors have any. */
interface Source {
  readonly options: RedactOptions;
  readonly depth: number;
}

type Tree = Paths<Source>;

/** What options name. Keys and headers are paths of one step, in lower case. */
interface Named<List> {
  readonly paths: List;
  readonly keys: List;
  /** The HTTP headers that the keys and paths name. If that is all of them, it has `headers`. */
  readonly headers: List;
}

/** What a rule has in common with all those below it. The trees hold what is inherited too. */
interface Common extends Source, Named<Tree> {
  readonly own: Named<readonly Steps[]>;
  readonly inHttp: boolean;
}

const NONE: Tree = new Paths();
const UNRULED = { depth: -1, paths: NONE, keys: NONE, headers: NONE };

/** Where several ancestors name a value, the first one counts. */
function firstOf(trees: readonly (Tree | undefined)[]): Source | undefined {
  let first: Source | undefined;
  for (const tree of trees) if (tree?.by && !(first && first.depth < tree.by.depth)) first = tree.by;
  return first;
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
  /** The source that names the value here. */
  private readonly by: Source | undefined;
  /** What is left of the paths that lead here. */
  private readonly trees: readonly Tree[];
  /** No `#field`, since a rule from another copy of the package may inherit it. */
  private readonly common: Common;
  private readonly named = new Map<string | Tree, Rule>();
  private other: Rule | undefined;
  private http: Rule | undefined;
  private members: Rule | undefined;
  private pathless: Rule | undefined;

  /** A key with dots in it may have been meant as a path, and so counts as both. */
  static compile(options: RedactOptions): Rule | undefined {
    const keys = (options.keys ?? []).map((key) => [key.toLowerCase()]);
    const dotted = (options.keys ?? []).map((key) => key.split('.')).filter((steps) => steps.length > 1);
    const paths = [...(options.paths ?? []).map(parsePath), ...dotted];
    if (paths.length + keys.length === 0) return undefined;
    const headers = [...keys, ...paths.map(headerOf).filter(({ length }) => length > 0)];
    return Rule.topmost(options, { paths, keys, headers }, UNRULED);
  }

  private static topmost(options: RedactOptions, own: Common['own'], parent: typeof UNRULED): Rule {
    const source = { options, depth: parent.depth + 1 };
    const [paths, keys, headers] = (['paths', 'keys', 'headers'] as const).map((name) =>
      parent[name].plus(own[name], source),
    );
    return new Rule([paths], { options, depth: source.depth, own, paths, keys, headers, inHttp: false });
  }

  private constructor(trees: readonly Tree[], common: Common, scrubs = false) {
    this.by = firstOf(trees);
    this.censors = this.by !== undefined;
    this.scrubs = scrubs;
    this.trees = trees;
    this.common = common;
  }

  /** The rule for the member `key`, or undefined if nothing at or below it can be censored. */
  next(key: string): Rule | undefined {
    const { keys, headers, inHttp } = this.common;
    const listed = keys.below?.get(key.toLowerCase());
    if (listed) return this.named.get(listed) ?? this.keep(listed, new Rule([listed], this.common));
    const raw =
      headers.below !== undefined && (RAW.has(key) || (inHttp && (QUEUED.has(key) || CREDENTIALS.has(key))));
    if (raw || this.names(key)) return this.named.get(key) ?? this.follow(key, raw);
    this.other ??= new Rule(this.below(null), this.common);
    return keys.below !== undefined || this.other.trees.length > 0 ? this.other : undefined;
  }

  /** For a rule as it was compiled: one that censors what `parent` does too. */
  inheriting(parent: Rule | undefined): Rule {
    return parent ? Rule.topmost(this.common.options, this.common.own, parent.common) : this;
  }

  /** The rule for a value that stands here, and is also taken for the member `key`. */
  alsoAs(key: string): Rule {
    const member = this.next(key);
    return member ? new Rule([...member.trees, ...this.trees], this.common) : this;
  }

  /**
   * Asked of the topmost rule, for an HTTP message or a socket that stands under `rule`. These lead to each
   * other and to their options, so a header that is named anywhere is censored all through them.
   */
  withinHttp(rule: Rule | undefined): Rule | undefined {
    this.pathless ??= new Rule([], this.common);
    const at = rule ?? this.pathless;
    if (at.common.headers.below === undefined || at.common.inHttp) return rule;
    at.http ??= new Rule(at.trees, withinHttp(at.common));
    return at.http;
  }

  /** The same for an object that holds nothing but headers. */
  withinHeaders(rule: Rule | undefined): Rule | undefined {
    const at = this.withinHttp(rule);
    const all = this.common.headers.below?.get('headers')?.by;
    if (!at || !all) return at;
    at.members ??= new Rule([...at.trees, NONE.plus([[null]], all)], at.common);
    return at.members;
  }

  /** What to write instead of `value`; undefined removes it. A child's function may show a part, so it is only for what the child names. */
  replacement(value: unknown, path: readonly string[], by = this.by): unknown {
    const { options } = this.common;
    const { censor = WITHHELD, remove } = by && typeof options.censor === 'function' ? by.options : options;
    if (remove) return undefined;
    try {
      return typeof censor === 'function' ? censor(value, [...path]) : censor;
    } catch {
      return WITHHELD;
    }
  }

  /** A copy of a flat list of names and values, of the text of a message, or of credentials, without the headers that are named. */
  scrubbed(value: unknown, path: readonly string[]): unknown {
    const headers = this.common.headers.below;
    const shown = (name: unknown, given: unknown): unknown => {
      const by = firstOf([headers?.get(String(name).toLowerCase()), headers?.get('headers')]);
      return by ? this.replacement(given, [...path, String(name)], by) : given;
    };
    const key = path[path.length - 1];
    try {
      if (CREDENTIALS.has(key)) {
        if (typeof value !== 'string') return value;
        if (key === 'auth') return shown('authorization', value);
        return value.replace(/(?<=^\w+:\/\/)[^/]*(?=@)/, (user) =>
          String(shown('authorization', user) ?? ''),
        );
      }
      if (typeof value === 'string' && HTTP_HEAD.test(value)) {
        return value.replace(/\r\n([^:\s]+): ?([^\r\n]*)/g, (line, name: string, given: string) => {
          const text = shown(name, given);
          return text === given ? line : text === undefined ? '' : `\r\n${name}: ${text}`;
        });
      }
      if (!Array.isArray(value) || typeof value[0] !== 'string' || QUEUED.has(key)) return value;
      return value.flatMap((given, i) => {
        const text = i % 2 === 1 ? shown(value[i - 1], given) : undefined;
        return text === undefined ? [] : [value[i - 1], text];
      });
    } catch {
      return WITHHELD;
    }
  }

  private follow(key: string, raw: boolean): Rule {
    const trees = [...this.below(key), ...this.below(null)];
    return this.keep(key, new Rule(trees, raw ? withinHttp(this.common) : this.common, raw));
  }

  private keep(key: string | Tree, rule: Rule): Rule {
    this.named.set(key, rule);
    return rule;
  }

  private names(key: string): boolean {
    for (let i = 0; i < this.trees.length; i++) if (this.trees[i].below?.get(key) !== undefined) return true;
    return false;
  }

  private below(step: string | null): Tree[] {
    return this.trees.flatMap(({ below }) => below?.get(step) ?? []);
  }
}
