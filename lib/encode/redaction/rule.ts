// The rules that the encoder follows as it walks a value. Each says what is hidden at one position in the logged data.

import { JSON_STRING } from '../escape.js';
import { copyShort, enquote, IS_NO_SIGN, putQuoted, SHORT_TEXT } from '../text.js';
import { type Call, mayRepeatError, repeatsError } from './message.js';
import { PathTree } from './paths.js';
import { putPlainUrl } from './plain-url.js';
import { mapRawHeaders, mayHoldRawHeaders } from './raw-headers.js';
import { DEFAULT_CENSOR, earlier, namedBy, type RedactOptions, type Secret, Secrets } from './secrets.js';
import { censorMatches, censorNamed } from './text.js';

export type { RedactOptions };

type Tree = PathTree<Secret>;

/** What a position is inside of, as bits. A position inherits them from its container. */
const Zone = {
  /** An HTTP message or a socket, where the named headers are censored like keys. */
  Http: 1,
  /** A request or a response, whose URLs are searched for secrets. */
  Request: 2,
  /** An Error or a URL, all of whose strings are searched. */
  Searched: 4,
} as const;

/** These fields count as an Error or a request, whatever a serializer has made of their values. */
const FIELD_ZONES = new Map<string, number>([
  ['err', Zone.Searched],
  ['error', Zone.Searched],
  ['req', Zone.Request],
  ['res', Zone.Request],
]);

/** The members and headers that hold the URLs of a request or a response. */
const URL_KEYS = new Set(['url', 'originalUrl', ':path', 'referer', 'Referer', 'location', 'Location']);

const NO_PATH: readonly string[] = [];
const MESSAGE_PATH = ['msg'];

/**
 * A position in the logged data, as the redaction options see it. The encoder steps from rule to
 * rule as it descends, so it judges exactly the values it writes and never touches the caller's.
 */
export class Rule {
  /** True if the value at this position must not be written. */
  readonly censors: boolean;
  /** True if a string at this position must pass through `censorText`. */
  readonly searches: boolean;
  /** True if a censor is a function, and so must be given the path of a value. */
  readonly needsPath: boolean;
  /** True if a value at this position needs no more than the search of its strings. */
  readonly atMostSearches: boolean;
  /** The secret that names the value at this position. */
  private readonly secret: Secret | undefined;
  /** True if an index of an array is named here, so that items differ in their rules. */
  private readonly namesIndexes: boolean;
  private isTop = false;
  // Rules that lead on from this one are made on first use, and kept in these fields.
  // Each field has a start value, so that all rules have one shape in V8.
  private readonly named = new Map<string | Secret, Rule>();
  private readonly inZones: (Rule | undefined)[] = [];
  private unnamed: Rule | undefined = undefined;
  private allHeaders: Rule | undefined = undefined;
  private pathless: Rule | undefined = undefined;
  private argument: Rule | undefined = undefined;
  private isMessageHidden: boolean | undefined = undefined;

  /**
   * `trees` are what is left of the paths that lead here. `hasRawHeaders` is true if the value must pass through
   * `censorRawHeaders`. `redaction` is no `#field`, because a rule from another copy of the package may read it.
   */
  private constructor(
    private readonly trees: readonly Tree[],
    private readonly redaction: Secrets,
    private readonly zone = 0,
    readonly hasRawHeaders = false,
    key?: Secret,
  ) {
    this.secret = trees.reduce((first, tree) => earlier(first, tree.value), key);
    this.censors = this.secret !== undefined;
    this.searches = (zone & Zone.Searched) !== 0 || redaction.patterns.length > 0;
    this.needsPath = redaction.hasCensorFunction;
    this.atMostSearches = !this.censors && !hasRawHeaders && !this.needsPath;
    this.namesIndexes =
      redaction.namesIndexes ||
      trees.some(({ branches }) => [...branches.keys()].some((step) => /^\d/.test(step ?? '')));
  }

  /** The rule for the top of the fields, or undefined if `options` name nothing. */
  static compile(options: RedactOptions, searchesText = true): Rule | undefined {
    const named = namedBy(options);
    return named.length > 0 ? Rule.top(new Secrets(options, named, searchesText)) : undefined;
  }

  /** `rule`, or the same in this release's form if it is a top rule from another copy of the package. */
  static own(rule: Rule): Rule {
    if (rule instanceof Rule) return rule;
    const { options, secrets } = (rule as Rule).redaction;
    const sources = new Set(secrets.map((secret) => secret.options));
    return Rule.top(new Secrets(options, [...sources].flatMap(namedBy), true));
  }

  private static top(secrets: Secrets): Rule {
    const rule = new Rule([secrets.paths], secrets);
    rule.isTop = true;
    return rule;
  }

  /** For two top rules: a rule that censors what either does. */
  inheriting(parent: Rule | undefined): Rule {
    if (parent === undefined || parent === this) return this;
    const { options, secrets, searchesText } = this.redaction;
    return Rule.top(new Secrets(options, [...Rule.own(parent).redaction.secrets, ...secrets], searchesText));
  }

  /** The rule for the member `key`, or undefined if nothing at or below that member can be censored. */
  next(key: string): Rule | undefined {
    const { keys, headers } = this.redaction;
    const isInHttp = (this.zone & Zone.Http) !== 0;
    const listed = (isInHttp ? headers : keys).find(key);
    if (listed)
      return this.named.get(listed) ?? this.remember(listed, new Rule([], this.redaction, 0, false, listed));
    const isRaw = !headers.isEmpty && mayHoldRawHeaders(key, isInHttp);
    const entered = this.zoneEnteredBy(key) | (isRaw ? Zone.Http : 0);
    if (entered === 0 && !this.isOnPath(key)) return this.anyMember();
    const known = this.named.get(key);
    if (known !== undefined) return known;
    const trees = [...this.branches(key), ...this.branches(null)];
    return this.remember(key, new Rule(trees, this.redaction, this.zone | entered, isRaw));
  }

  /** Whether the `message` of an Error at this position is censored. */
  get hidesMessage(): boolean {
    this.isMessageHidden ??= this.next('message')?.censors === true;
    return this.isMessageHidden;
  }

  /** The rule for an item of an array. */
  item(index: number): Rule | undefined {
    return this.namesIndexes ? this.next(String(index)) : this.anyMember();
  }

  /** For the top rule: the rule for an Error in a message. Paths start at the Error, and those under `err` apply as well. */
  get forErrorArgument(): Rule {
    const member = this.next('err');
    this.argument ??= member
      ? new Rule([...member.trees, ...this.trees], this.redaction, member.zone, false, member.secret)
      : this;
    return this.argument;
  }

  /** For the top rule: the rule for an Error or a URL that stands under `rule`. */
  searching(rule?: Rule): Rule | undefined {
    return this.redaction.searchesText ? this.entering(rule, Zone.Searched) : rule;
  }

  /**
   * For the top rule: the rule for an HTTP message or a socket that stands under `rule`. Messages and sockets
   * refer to each other and to their options, so a header that is named anywhere is censored all through them.
   */
  withinHttp(rule: Rule | undefined): Rule | undefined {
    const { headers, searchesText } = this.redaction;
    const zone = (headers.isEmpty ? 0 : Zone.Http) | (searchesText ? Zone.Request : 0);
    return zone === 0 ? rule : this.entering(rule, zone);
  }

  /** For the top rule: the rule for an object that stands under `rule` and holds nothing but headers. */
  withinHeaders(rule: Rule | undefined): Rule | undefined {
    const at = this.withinHttp(rule);
    const all = this.redaction.headers.findWhole('headers');
    if (!at || all === undefined) return at;
    if (at.allHeaders === undefined) {
      const wildcard: Tree = new PathTree();
      wildcard.add([null], all);
      at.allHeaders = new Rule([...at.trees, wildcard], at.redaction, at.zone);
    }
    return at.allHeaders;
  }

  /** What to write instead of the `value` at this position; undefined removes it. */
  replacement(value: unknown, path: readonly string[]): unknown {
    return this.redaction.replacement(this.secret, value, path);
  }

  /** Censors the secrets inside a string at this position. */
  censorText(text: string, path = NO_PATH): string {
    const named = this.zone & Zone.Searched ? censorNamed(text, this.redaction, path) : text;
    return this.redaction.patterns.length === 0 ? named : censorMatches(named, this.redaction, path);
  }

  /** Writes what `censorText` makes of `text` as a JSON string. The copy of a short text shows whether it needs a search at all. */
  putText(at: number, text: string, room: number, path: readonly string[]): number {
    const isShort = text.length <= SHORT_TEXT && this.redaction.patterns.length === 0;
    if (isShort && (copyShort(at + 1, text) & IS_NO_SIGN) !== 0) return enquote(at, at + 1 + text.length);
    return putQuoted(at, this.censorText(text, path), JSON_STRING, room);
  }

  /** Writes what `censorText` makes of a URL as a JSON string, if that can be done without making it. Otherwise it returns -1. */
  putPlainUrl(at: number, url: string): number {
    const { redaction } = this;
    return redaction.fixedChunk === undefined ? -1 : putPlainUrl(at, url, redaction, redaction.fixedChunk);
  }

  /** Censors the matches of patterns in the key of a member. */
  censorKey(key: string): string {
    return censorMatches(key, this.redaction, NO_PATH);
  }

  /** For the top rule: whether the message of `call` must pass through `censorMessage`. */
  searchesMessage(call: Call): boolean {
    return this.searches === true || mayRepeatError(call);
  }

  /** For the top rule: censors a message. One that repeats the message of an Error in its line is searched like that. */
  censorMessage(text: string, call: Call): string {
    const isRepeated = mayRepeatError(call) && repeatsError(text, call);
    return ((isRepeated && this.searching()) || this).censorText(text, MESSAGE_PATH);
  }

  /** Copies a value that may hold raw headers, and censors the headers that are named. */
  censorRawHeaders(value: unknown, path: readonly string[]): unknown {
    const { redaction } = this;
    const { headers } = redaction;
    try {
      return mapRawHeaders(path[path.length - 1], value, (name, given) => {
        const secret = earlier(
          headers.find(name) ?? headers.find(name.toLowerCase()),
          headers.findWhole('headers'),
        );
        if (secret !== undefined) return redaction.replacement(secret, given, [...path, name]);
        const isUrl = redaction.searchesText && URL_KEYS.has(name) && typeof given === 'string';
        return isUrl ? censorNamed(given, redaction, [...path, name]) : given;
      });
    } catch {
      return DEFAULT_CENSOR;
    }
  }

  /** The rule for a member that nothing names. */
  private anyMember(): Rule | undefined {
    this.unnamed ??= new Rule(this.branches(null), this.redaction, this.zone);
    const mayCensor = this.searches || this.zone !== 0 || !this.redaction.keys.isEmpty;
    return mayCensor || this.unnamed.trees.length > 0 ? this.unnamed : undefined;
  }

  private zoneEnteredBy(key: string): number {
    if (!this.redaction.searchesText) return 0;
    if (this.isTop) return FIELD_ZONES.get(key) ?? 0;
    return this.zone & Zone.Request && URL_KEYS.has(key) ? Zone.Searched : 0;
  }

  /** For the top rule: `rule` inside one more `zone`. */
  private entering(rule: Rule | undefined, zone: number): Rule {
    this.pathless ??= new Rule([], this.redaction);
    const at = rule ?? this.pathless;
    if ((at.zone & zone) === zone) return at;
    at.inZones[zone] ??= new Rule(at.trees, at.redaction, at.zone | zone);
    return at.inZones[zone];
  }

  private remember(key: string | Secret, rule: Rule): Rule {
    this.named.set(key, rule);
    return rule;
  }

  private isOnPath(key: string): boolean {
    for (let i = 0; i < this.trees.length; i++) if (this.trees[i].branches.has(key)) return true;
    return false;
  }

  private branches(step: string | null): Tree[] {
    return this.trees.flatMap(({ branches }) => branches.get(step) ?? []);
  }
}
