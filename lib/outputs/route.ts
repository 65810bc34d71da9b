import { messageOf, notice } from '../base/errors.js';
import { maskThrough, OFF } from '../base/levels.js';
import type { Lease } from '../delivery/shared.js';
import { flushOnSignal, onSignal, type Undo } from '../delivery/signals.js';
import type { Sink } from '../delivery/sink.js';
import { FileChannel } from '../destinations/file.js';
import type { Layout } from '../encode/entry.js';
import lazy from '../lazy.cjs';
import type { Config } from '../options/schema.js';
import type { OutputPlan } from '../options/settings.js';
import type { Hold } from './hold.js';
import { valueOptions } from './layout.js';
import { Output, type Stage } from './output.js';
import type { Throttle } from './throttle.js';

/** Whether the logger `name` is `root` or one of its descendants. */
export function isUnder(name: string | undefined, root: string): boolean {
  return name !== undefined && (name === root || name.startsWith(`${root}.`));
}

/** An output with its layout, and whether another output has the same one. */
export interface RoutePlan extends OutputPlan {
  readonly layout: Layout;
  readonly shared: boolean;
}

/** One configured output: its stages, its hold on a sink, and its signal handlers. */
export class Route {
  readonly name: string;
  readonly output: Output;
  /** The first stage. With no filter, throttle or hold, it is the output itself. */
  readonly head: Stage;
  readonly #config: Config;
  readonly #lease: Lease<Sink>;
  readonly #hold: Hold | undefined;
  readonly #throttle: Throttle | undefined;
  readonly #undo: Undo[] = [];

  /** `others` are the parent logger's routes and the last configuration's. The same output has one hold in all. */
  constructor({ name, config, layout, shared }: RoutePlan, lease: Lease<Sink>, others: readonly Route[]) {
    this.name = name;
    this.#config = config;
    this.#lease = lease;
    const values = valueOptions(config);
    const encoder = config.type === 'custom' ? new (lazy.record().RecordLayout)(layout, values) : layout;
    this.output = new Output(encoder, lease.value, config, shared);
    let head: Stage = this.output;
    if (config.hold) {
      const same = others.find(
        (other) => other.name === name && other.output.sink === lease.value && other.#hold,
      );
      const held = same ? same.#hold?.held : undefined;
      head = this.#hold = new (lazy.stages().Hold)(this.output, config.hold, config.type === 'mail', held);
    }
    if (config.throttle) head = this.#throttle = new (lazy.stages().Throttle)(head, config.throttle, values);
    if (config.skip !== undefined) head = lazy.stages().filter(head, config.skip, false, layout, values);
    if (config.filter !== undefined) head = lazy.stages().filter(head, config.filter, true, layout, values);
    this.head = head;
  }

  /** Takes the steps that must wait until the whole configuration has proved good. */
  start(): void {
    const { sink } = this.output;
    const { file, rotate, utc, flushOn, reopenOn } = this.#config;
    if (sink.channel instanceof FileChannel) {
      this.#undo.push(
        sink.channel.start(rotate && new (lazy.rotation().Rotation)(file as string, rotate, utc)),
      );
      for (const signal of reopenOn) this.#undo.push(onSignal(signal, () => reopenOrSay(sink)));
    }
    for (const signal of flushOn) this.#undo.push(flushOnSignal(signal));
  }

  /** Whether forgetting this route would leave something open. */
  get needsStopping(): boolean {
    return this.#undo.length > 0 || !['stream', 'custom'].includes(this.output.sink.channel.transport);
  }

  /**
   * The levels that this output takes from a logger, as bits. The logger's `level` is the default
   * for the output's; one that is `pinned`, set for that very logger, also caps it.
   */
  maskFor(name: string | undefined, level: number, pinned: boolean): number {
    const { level: own = level, upTo, names } = this.#config;
    if (level === OFF || (names && !names.some((root) => isUnder(name, root)))) return 0;
    return maskThrough(pinned ? Math.min(own, level) : own) & ~maskThrough(Math.max(upTo, 0) - 1);
  }

  flush(): void {
    this.#throttle?.finish();
    this.output.sink.flush(this.output.policy);
  }

  release(): void {
    this.#hold?.release();
    this.output.sink.push();
  }

  /**
   * Lets go of the destination. `closing` is the user's `close()`, which waits for delivery and
   * hears of a failure. Otherwise a sink that stays in use is only given a push.
   */
  async stop(closing: boolean): Promise<void> {
    const { sink, policy } = this.output;
    this.#throttle?.finish();
    const last = this.#lease.release();
    const leaving =
      closing || last ? sink.leave(closing ? policy : { ...policy, onError: 'warn' }, last) : sink.push();
    for (const undo of this.#undo) undo();
    await leaving;
  }
}

function reopenOrSay(sink: Sink): void {
  try {
    sink.reopen();
  } catch (error) {
    notice(`cannot reopen ${sink.channel.name}: ${messageOf(error)}`);
  }
}
