/** The deepest nesting that a file may have. */
export const DEEPEST = 32;

/** A fault in the text of a file. Its message never quotes a value, which could be a credential. */
export class ParseError extends Error {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}

export function checkDepth(depth: number, line: number): void {
  if (depth > DEEPEST) throw new ParseError(line, `nesting is deeper than ${DEEPEST} levels`);
}

export type Branch = Record<string, unknown>;

export const isBranch = (value: unknown): value is Branch =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The data of a file, and the line that each dotted path comes from. */
export class Tree {
  /** Branches have no prototype, so `__proto__` is a key like any other. */
  readonly root: Branch = Object.create(null);
  readonly lines = new Map<string, number>();

  /** The branch at `path`, made if need be. */
  branch(path: readonly string[], line: number): Branch {
    checkDepth(path.length, line);
    let branch = this.root;
    for (const [depth, key] of path.entries()) {
      if (!(key in branch)) this.#put(branch, path.slice(0, depth + 1), Object.create(null), line);
      const next = branch[key];
      if (!isBranch(next))
        throw new ParseError(line, `${path.slice(0, depth + 1).join('.')} has both a value and members`);
      branch = next;
    }
    return branch;
  }

  /** Sets a value. Setting it again is an error, unless `repeats` make a list. */
  set(path: readonly string[], value: unknown, line: number, repeats = false): void {
    const branch = this.branch(path.slice(0, -1), line);
    const key = path[path.length - 1];
    const earlier = branch[key];
    if (earlier === undefined) this.#put(branch, path, value, line);
    else if (!repeats || isBranch(earlier)) throw new ParseError(line, `${path.join('.')} is set twice`);
    else if (Array.isArray(earlier)) earlier.push(value);
    else branch[key] = [earlier, value];
  }

  #put(branch: Branch, path: readonly string[], value: unknown, line: number): void {
    branch[path[path.length - 1]] = value;
    this.lines.set(path.join('.'), line);
  }
}

/** Takes off one pair of quotes, which is how a value keeps the spaces at its ends. */
export function unquoted(value: string): string {
  return /^"[^"]*"$|^'[^']*'$/.test(value) ? value.slice(1, -1) : value;
}
