import { Layered } from '../base/layered.js';
import { dotted, isUnder, parentOf } from '../base/names.js';
import { Literal } from '../encode/literal.js';
import { DEFAULT_LEVEL } from '../options/schema.js';
import { inherit, type Settings } from '../options/settings.js';
import type { Stage } from '../outputs/output.js';
import { Outputs, type Selection, type Target } from '../outputs/outputs.js';

/** Counts the lines of a closed logger. */
export class Discard implements Stage {
  lines = 0;

  write(): void {
    this.lines++;
  }
}

/** What a logger has of its own, as opposed to what it takes from its parent. Most children have nothing. */
export interface Own {
  readonly settings: Settings;
  readonly target?: Target;
  readonly closed?: Discard;
  /** A level in a table that is finer than the ranks, as pino's can be. It is only handed down. */
  readonly threshold?: unknown;
}

/** All that a logger has worked out from what it and its ancestors have of their own. Plain children share it. */
export interface View extends Selection {
  /** Those that decide the outputs of descendants. */
  readonly settings: Settings;
  readonly levels: Layered<string, number | null> | undefined;
  readonly target: Target;
  readonly closed: Discard | undefined;
  readonly threshold: unknown;
  readonly name: Literal | undefined;
  readonly level: number;
  readonly pinned: boolean;
}

export function viewOf(own: Own, above: View | undefined): View {
  const adds = above && own.target instanceof Outputs;
  const settings = adds ? inherit(above.settings, own.settings) : (above?.settings ?? own.settings);
  const levels = own.settings.levels?.size ? new Layered(own.settings.levels, above?.levels) : above?.levels;
  const target = (own.target ?? above?.target) as Target;
  const closed = own.closed ?? above?.closed;
  const name = own.settings.name ?? above?.name?.text;
  const chosen = own.settings.level ?? listedLevel(levels, name, above?.name?.text);
  const level = chosen ?? above?.level ?? DEFAULT_LEVEL;
  const pinned = above !== undefined && (above.pinned || chosen !== undefined);
  const { mask, head } = target.select(name, level, pinned);
  const threshold = own.threshold ?? above?.threshold;
  const literal = own.settings.name === undefined ? above?.name : new Literal(own.settings.name);
  return {
    mask,
    head: closed ?? head,
    settings,
    levels,
    target,
    closed,
    threshold,
    name: literal,
    level,
    pinned,
  };
}

/** The entry of `levels` nearest to `name`, among those that the parent has not already answered to. */
function listedLevel(
  levels: View['levels'],
  name: string | undefined,
  parent: string | undefined,
): number | undefined {
  for (
    let root = levels && name && dotted(name);
    levels && root && !isUnder(parent, root);
    root = parentOf(root)
  ) {
    const level = levels.get(root);
    if (typeof level === 'number') return level;
  }
  return undefined;
}
