import { Layered } from '../base/layered.js';

/** The steps of a path; `null` is the wildcard. */
export type Steps = readonly (string | null)[];

const STEP = /(?:^|(?<!^)\.)([^.[\]\s,;'"`()]+)|\[(?:(\*|\d+)|'([^']*)'|"([^"]*)"|`([^`]*)`)\]/y;

export function parsePath(path: string): Steps {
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

/** No `limits.depth` reaches so far. A longer path ends here, since the stack might not hold it. */
const DEEPEST = 256;

/** A set of paths, as a tree of their steps. It never changes, so a child logger's can share branches with its parent's. */
export class Paths<Source> {
  /** `by` is the first source to give a path that ends here. */
  constructor(
    readonly by?: Source,
    readonly below?: Layered<string | null, Paths<Source>>,
  ) {}

  /** These and `paths`, of which `depth` steps lead here. */
  plus(paths: readonly Steps[], by: Source, depth = 0): Paths<Source> {
    if (depth === DEEPEST) return new Paths(this.by ?? by);
    const groups = new Map<string | null, Steps[]>();
    for (const steps of paths.filter(({ length }) => length > depth)) {
      if (!groups.has(steps[depth])) groups.set(steps[depth], []);
      groups.get(steps[depth])?.push(steps);
    }
    const own = new Map<string | null, Paths<Source>>();
    for (const [step, group] of groups)
      own.set(step, (this.below?.get(step) ?? new Paths<Source>()).plus(group, by, depth + 1));
    return new Paths(
      this.by ?? (paths.some(({ length }) => length === depth) ? by : undefined),
      own.size > 0 ? new Layered(own, this.below) : this.below,
    );
  }
}
