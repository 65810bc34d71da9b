// One output of a `Logger`, with all that its options ask for: its levels, its steps, its share of a queue and its signal handlers.

import { lazily } from '../base/lazy.js';
import { maskThrough, OFF, WARN } from '../base/levels.js';
import { isUnder } from '../base/names.js';
import { loadFlushOn, loadSignals } from '../delivery/lazy.js';
import { Producer, type Queue } from '../delivery/queue.js';
import type { Lease } from '../delivery/shared.js';
import { descriptorOf } from '../destinations/descriptor.js';
import { Entry } from '../encode/entry.js';
import { forDestination } from '../layouts/choose.js';
import { type Layout, lineText } from '../layouts/layout.js';
import type { Config } from '../options/schema.js';
import type { OutputPlan } from '../options/settings.js';
import { isStandard, toUtf8 } from '../runtime/index.js';
import type { Release } from '../spool/index.js';
import { Output, type Step } from './output.js';
import type { Steps } from './steps.js';

export const loadSpool = lazily((): typeof import('../spool/index.js') => require('../spool/index.js'));
export const loadSteps = lazily((): typeof import('./steps.js') => require('./steps.js'));

/** The outputs of related loggers, with which a new output shares its hold and its throttle. */
export interface Relatives {
  /** An object that identifies a root logger and its descendants, across all their configurations. */
  readonly family: object;
  /** The outputs of the parent logger and of the previous configuration. */
  readonly outputs: readonly ConfiguredOutput[];
}

export class ConfiguredOutput {
  readonly name: string;
  readonly queue: Queue;
  readonly layout: Layout;
  readonly output: Output;
  readonly steps: Steps;
  private readonly config: Config;
  /** The functions that undo what `start` has done. */
  private readonly undo: (() => void)[] = [];

  /** `sharesLayout` is true if another output of the logger has the same `lineLayout`. `releaseSpool` is given if the output has a spool. */
  constructor(
    plan: OutputPlan,
    private readonly lineLayout: Layout,
    sharesLayout: boolean,
    private readonly lease: Lease<Queue>,
    private readonly releaseSpool: Release | undefined,
    relatives: Relatives,
  ) {
    const { name, config } = plan;
    const { sync, flushInterval, maxBuffer, overflow, onError, timeout, filter, skip } = config;
    const fd = descriptorOf(config);
    const standard = isStandard(fd) ? fd : undefined;
    const destinationLayout = forDestination(lineLayout, config);
    const policy = {
      // Where there can be no spool, writing at once keeps its promise.
      sync: sync || (config.spool !== false && releaseSpool === undefined),
      flushInterval,
      maxBuffer,
      overflow,
      onError,
      timeout,
      standard,
      encodeNote: encodeNote.bind(undefined, destinationLayout),
    };
    // A function as a filter gets a record, which holds the line.
    const sharesLine = sharesLayout || typeof filter === 'function' || typeof skip === 'function';
    this.name = name;
    this.layout = destinationLayout;
    this.config = config;
    this.queue = lease.value;
    this.output = new Output(destinationLayout, new Producer(this.queue, policy), sharesLine);
    const hasSteps =
      (config.hold ?? config.throttle ?? filter ?? skip ?? plan.unusedPath) !== undefined || config.traceIds;
    const relativeWithHold = relatives.outputs.find(
      (other) => other.name === name && other.queue === this.queue && other.steps.hold,
    );
    this.steps = hasSteps
      ? loadSteps().stepsBefore(
          this.output,
          plan,
          lineLayout,
          relatives.family,
          relativeWithHold?.steps.hold?.held,
        )
      : { head: this.output };
  }

  /**
   * Starts the destination and installs the signal handlers. This must wait until all the logger's outputs have
   * opened.
   */
  start(): void {
    const { config, queue } = this;
    if (queue.destination.start) this.undo.push(queue.destination.start(config as never));
    if (this.releaseSpool) {
      // The lines that the spool has recovered go first.
      queue.sender.setPolicy(this.output.producer.policy);
      queue.send();
    }
    for (const signal of config.type === 'file' ? config.reopenOn : [])
      this.undo.push(loadSignals().onSignal(signal, () => queue.reopen()));
    for (const signal of config.flushOn) this.undo.push(loadFlushOn().flushOnSignal(signal));
  }

  /** Whether this output would leave something open if it were garbage-collected without a call of `stop`. */
  get needsStopping(): boolean {
    return (
      this.undo.length > 0 ||
      this.config.spool !== false ||
      !['stream', 'custom'].includes(this.queue.destination.transport)
    );
  }

  /**
   * The levels that this output takes from a logger, as one bit for each rank. The logger's `level` is the default for
   * the output's level. If `isOwnLevel` is true, `level` was set for that logger or a subtree and not for the root, and
   * the output then takes nothing more verbose than `level`.
   */
  maskFor(name: string | undefined, level: number, isOwnLevel: boolean): number {
    const { level: own = level, threshold = own, upTo, names, skipNames } = this.config;
    const covers = (root: string): boolean => isUnder(name, root);
    if (level === OFF || names?.some(covers) === false || skipNames?.some(covers)) return 0;
    return (
      maskThrough(Math.min(own, threshold, isOwnLevel ? level : own)) & ~maskThrough(Math.max(upTo, 0) - 1)
    );
  }

  /** Puts this output's trace ids and filters before `last`, for lines that are kept back on their way here. */
  stepsTo(last: Step): Step {
    return loadSteps().statelessSteps(last, this.config, this.lineLayout);
  }

  flush(): void {
    this.steps.throttle?.summarize();
    this.output.producer.flush();
  }

  release(): void {
    this.steps.hold?.release();
    this.queue.send();
  }

  /**
   * Releases the queue. `isClosing` is true for the user's `close()`, which waits for delivery and is told of a
   * failure. Otherwise the output does not wait for a queue that other outputs still use.
   */
  async stop(isClosing: boolean): Promise<void> {
    const { queue, policy } = this.output.producer;
    this.steps.throttle?.summarize();
    const isLast = this.lease.release();
    const done =
      isClosing || isLast
        ? queue.close(isClosing ? policy : { ...policy, onError: 'warn' }, isLast)
        : queue.send();
    for (const undo of this.undo) undo();
    try {
      await done;
    } finally {
      this.releaseSpool?.(isLast || (isClosing && !this.lease.isHeld()));
    }
  }
}

/** Encodes a warning of the library's own, such as the count of dropped lines, as a line in `layout`. */
function encodeNote(layout: Layout, text: string): Uint8Array {
  const entry = Entry.note(WARN, text);
  const line = toUtf8(lineText(entry, layout));
  entry.release();
  return line;
}
