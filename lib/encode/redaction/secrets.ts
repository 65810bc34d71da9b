// The `redact` option, compiled into tables of what to hide, and what is written in its place.

import { type Chunk, chunkOf } from '../../base/chunk.js';
import { Names } from './names.js';
import { PathTree, parsePath, type Steps } from './paths.js';

/** What to keep out of the log. */
export interface RedactOptions {
  /** Paths from the top of the fields, such as `req.headers.authorization` or `users[*].token`. Default none. */
  paths?: readonly string[];
  /** Keys to censor at any depth and in any letter case. `*` stands for any run of characters. Default none. */
  keys?: readonly (string | RegExp)[];
  /** Text to censor in every string that is written, the message too. Each string is then searched. Default none. */
  patterns?: readonly (string | RegExp)[];
  /** Also censor the usual keys of passwords, secrets, tokens, API keys and cookies, as `redact: true` does. Default false. */
  defaults?: boolean;
  /** What is written instead, or a function that gives it. Default `'[Redacted]'`. */
  // biome-ignore lint/suspicious/noExplicitAny: the caller knows the type at the path
  censor?: string | number | boolean | null | ((value: any, path: string[]) => unknown);
  /** Leave the key out altogether. Default false. */
  remove?: boolean;
}

export const DEFAULT_CENSOR = '[Redacted]';

/** The keys that `redact: true` hides. docs/fields.md lists them. `tokens` is left out, because it is usually a count. */
const USUAL_KEYS =
  /password|(?:passwd|passphrase|secrets?|token|(?:api|access|private|secret)[-_]?keys?|authorization|cookies?)$/i;

/** One item of the options. */
type Named =
  | { readonly kind: 'path'; readonly what: Steps; readonly options: RedactOptions }
  | { readonly kind: 'key' | 'pattern'; readonly what: string | RegExp; readonly options: RedactOptions };

/** One thing to hide, with the options that name it. An ancestor logger's secrets have the lower indexes. */
export type Secret = Named & { readonly index: number };

/** The items of `options`. A key with dots also counts as a path. */
export function namedBy(options: RedactOptions): Named[] {
  const { paths = [], keys = [], patterns = [], defaults } = options;
  const dotted = keys.flatMap((key) =>
    typeof key === 'string' && key.includes('.') ? [key.split('.')] : [],
  );
  const steps = [
    ...paths.map(parsePath),
    ...dotted.map((key) => key.map((step) => (step === '*' ? null : step))),
  ];
  return [
    ...steps.map((what) => ({ kind: 'path' as const, what, options })),
    ...[...keys, ...(defaults ? [USUAL_KEYS] : [])].map((what) => ({ kind: 'key' as const, what, options })),
    ...patterns.map((what) => ({ kind: 'pattern' as const, what, options })),
  ];
}

/** Of two secrets that name one value, the one whose options count. */
export const earlier = (one: Secret | undefined, other: Secret | undefined): Secret | undefined =>
  one === undefined || (other !== undefined && other.index < one.index) ? other : one;

/** The name that `path` gives to a member of an object called `holder`: null for all members, and undefined for none. */
function memberOf(path: Steps, holder: string): string | null | undefined {
  const [before, last] = [path.at(-2), path.at(-1)].map((step) =>
    step === null ? null : step?.toLowerCase(),
  );
  if (last === holder || (last === null && before === holder)) return null;
  return last && (before === holder || before === null) ? last : undefined;
}

function globalPattern(what: string | RegExp): RegExp {
  if (typeof what === 'string') return new RegExp(what.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), 'g');
  return new RegExp(what.source, `${what.flags.replace(/[gy]/g, '')}g`);
}

/** What stands for a secret inside text, given its `replacement`. With `remove`, the value is left empty. */
export const textOf = (replacement: unknown): string =>
  replacement === undefined || typeof replacement === 'object' ? '' : String(replacement);

/** All that one logger hides. */
export class Secrets {
  readonly secrets: Secret[] = [];
  readonly paths = new PathTree<Secret>();
  readonly keys = new Names<Secret>();
  /** The keys, and the HTTP headers that paths name. The name `headers` stands for all headers. */
  readonly headers = new Names<Secret>();
  /** The keys, and the query parameters that paths could name. These are the names that text is searched for. */
  readonly parameters = new Names<Secret>();
  /** A path that names a whole query. */
  readonly allParameters: Secret | undefined;
  /** True if a key is a number, and so names an index of any array. */
  readonly namesIndexes: boolean;
  /** What stands for any secret inside text, unless a censor is a function. */
  readonly fixedText: string | undefined;
  /** The same as the inside of a JSON string. It is undefined if there are patterns too, which may match across it. */
  readonly fixedChunk: Chunk | undefined;
  readonly patterns: { readonly pattern: RegExp; readonly secret: Secret }[] = [];

  /** `options` are the logger's own. `searchesText` is false for a pino logger, which must write pino's bytes. */
  constructor(
    readonly options: RedactOptions,
    all: readonly Named[],
    readonly searchesText: boolean,
  ) {
    // Repeats are left out, or a chain of children that name one secret would grow.
    const seen = new Set<string>();
    for (const named of all) {
      const identity = `${named.kind} ${named.what instanceof RegExp ? named.what : JSON.stringify(named.what)}`;
      if (!seen.has(identity)) this.add({ ...named, index: this.secrets.length });
      seen.add(identity);
    }
    this.fixedText = this.hasCensorFunction ? undefined : textOf(this.replacement(undefined, '', []));
    const isFixed = this.fixedText !== undefined && this.patterns.length === 0;
    this.fixedChunk = isFixed ? chunkOf(JSON.stringify(this.fixedText).slice(1, -1)) : undefined;
    this.namesIndexes = this.secrets.some(({ what }) => typeof what === 'string' && /^\d+$/.test(what));
    this.allParameters = this.secrets.find(
      ({ kind, what }) => kind === 'path' && memberOf(what, 'query') === null,
    );
  }

  /** Whether a censor is a function, and so needs the value and its path. */
  get hasCensorFunction(): boolean {
    return typeof this.options.censor === 'function';
  }

  /**
   * What to write instead of `value`; undefined removes it. A censor function may show a part of the value,
   * so a child logger's function is used only for the secrets that no ancestor names.
   */
  replacement(secret: Secret | undefined, value: unknown, path: readonly string[]): unknown {
    const { censor = DEFAULT_CENSOR, remove } = this.hasCensorFunction
      ? (secret ?? this.secrets[0]).options
      : this.options;
    if (remove) return undefined;
    try {
      return typeof censor === 'function' ? censor(value, [...path]) : censor;
    } catch {
      return DEFAULT_CENSOR;
    }
  }

  private add(secret: Secret): void {
    this.secrets.push(secret);
    if (secret.kind === 'path') {
      const { what } = secret;
      const header = memberOf(what, 'headers');
      const parameter = what.length === 1 ? what[0] : memberOf(what, 'query');
      this.paths.add(what, secret);
      if (header !== undefined) this.headers.add(header ?? 'headers', secret);
      if (parameter) this.parameters.add(parameter, secret);
    } else if (secret.kind === 'key') {
      for (const names of [this.keys, this.headers, this.parameters]) names.add(secret.what, secret);
    } else {
      this.patterns.push({ pattern: globalPattern(secret.what), secret });
    }
  }
}
