// A set of names to hide: whole names in any letter case, names with `*` for any run of characters, and patterns.

/** Whether `name` is the `parts` in order, with anything between them. A pattern would take more than linear time for this. */
function hasParts(name: string, parts: readonly string[]): boolean {
  const last = parts[parts.length - 1];
  if (!name.startsWith(parts[0])) return false;
  let at = parts[0].length;
  for (let i = 1; i < parts.length - 1; i++) {
    at = name.indexOf(parts[i], at);
    if (at < 0) return false;
    at += parts[i].length;
  }
  return name.length - at >= last.length && name.endsWith(last);
}

/** Whether the ASCII of `text` from `start` on is `name` in any letter case. `name` is in lower case. */
function isAt(text: string, start: number, name: string): boolean {
  for (let i = 0; i < name.length; i++) {
    const code = text.charCodeAt(start + i);
    if ((code >= 0x41 && code <= 0x5a ? code + 0x20 : code) !== name.charCodeAt(i)) return false;
  }
  return true;
}

function matcherOf(name: string | RegExp): (given: string) => boolean {
  if (typeof name === 'string') {
    const parts = name.toLowerCase().split('*');
    return (given) => hasParts(given.toLowerCase(), parts);
  }
  // With these two flags, a pattern would begin where its last match ended.
  const pattern = new RegExp(name.source, name.flags.replace(/[gy]/g, ''));
  return (given) => pattern.test(given);
}

/** A whole name, in a list of those whose lengths are the same modulo 32. */
interface Listed<Value> {
  readonly name: string;
  readonly value: Value;
  readonly next: Listed<Value> | undefined;
}

/** Each name has a value. Where several names match, the one that was added first gives it. */
export class Names<Value> {
  private readonly whole = new Map<string, Value>();
  private readonly matchers: { matches: (name: string) => boolean; value: Value }[] = [];
  /** The same as `whole`, for a search that makes no string. */
  private readonly byLength: (Listed<Value> | undefined)[] = Array.from({ length: 32 });

  get isEmpty(): boolean {
    return this.whole.size + this.matchers.length === 0;
  }

  add(name: string | RegExp, value: Value): void {
    if (typeof name !== 'string' || name.includes('*')) {
      this.matchers.push({ matches: matcherOf(name), value });
    } else if (this.findWhole(name) === undefined) {
      const first = this.findMatch(name) ?? value;
      const lower = name.toLowerCase();
      const slot = lower.length & 31;
      this.whole.set(lower, first);
      this.byLength[slot] = { name: lower, value: first, next: this.byLength[slot] };
    }
  }

  /** Like `find`, for the part of `text` from `start` up to `end`, which must be ASCII. It makes no string for a set of whole names. */
  findIn(text: string, start: number, end: number): Value | undefined {
    for (let each = this.byLength[(end - start) & 31]; each !== undefined; each = each.next)
      if (each.name.length === end - start && isAt(text, start, each.name)) return each.value;
    return this.matchers.length === 0 ? undefined : this.findMatch(text.slice(start, end));
  }

  /** The value of `name`, if it was added as a whole name. */
  findWhole(name: string): Value | undefined {
    return this.whole.size === 0 ? undefined : this.whole.get(name.toLowerCase());
  }

  find(name: string): Value | undefined {
    return this.findWhole(name) ?? this.findMatch(name);
  }

  private findMatch(name: string): Value | undefined {
    const { matchers } = this;
    for (let i = 0; i < matchers.length; i++) if (matchers[i].matches(name)) return matchers[i].value;
    return undefined;
  }
}
