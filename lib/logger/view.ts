import type { Entry } from '../encode/entry.js';
import type { Settings } from '../options/settings.js';
import type { Stage } from '../outputs/output.js';
import type { Pipeline } from '../outputs/pipeline.js';

/** A configuration that a logger and those of its descendants with no options of their own work from. */
export interface Setup {
  readonly settings: Settings;
  readonly pipeline: Pipeline;
}

/** Counts the lines of a closed logger. */
export class Discard implements Stage {
  lines = 0;

  write(): void {
    this.lines++;
  }
}

/** All that a logger has worked out from its own options and its ancestors'. Plain children share it. */
export class View {
  readonly mask: number;
  /** Where an enabled call goes. */
  readonly head: Stage;

  constructor(
    readonly setup: Setup,
    readonly name: string | undefined,
    readonly level: number,
    /** Whether the level was set for this logger or subtree, as opposed to for the whole logger tree. */
    readonly pinned: boolean,
    readonly closed: Discard | undefined,
  ) {
    const wanting = setup.pipeline.routes
      .map((route) => ({ mask: route.maskFor(name, level, pinned), stage: route.head }))
      .filter(({ mask }) => mask !== 0);
    this.mask = wanting.reduce((all, { mask }) => all | mask, 0);
    this.head = closed ?? (wanting.length === 1 ? wanting[0].stage : new FanOut(wanting));
  }
}

/** Writes to several outputs in order. One that throws does not keep the line from the others. */
class FanOut implements Stage {
  constructor(readonly branches: readonly { readonly mask: number; readonly stage: Stage }[]) {}

  write(entry: Entry): void {
    const { branches } = this;
    let failure: { error: unknown } | undefined;
    for (let i = 0; i < branches.length; i++) {
      try {
        if ((branches[i].mask >> entry.rank) & 1) branches[i].stage.write(entry);
      } catch (error) {
        failure ??= { error };
      }
    }
    if (failure) throw failure.error;
  }
}
