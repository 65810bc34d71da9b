import { messageOf, notice } from '../base/errors.js';
import type { Lease } from '../delivery/shared.js';
import type { Sink } from '../delivery/sink.js';
import { outputsOf, type Settings } from '../options/settings.js';
import { acquireSink, checkDestination } from './destination.js';
import { Layouts } from './layout.js';
import { Route, type RoutePlan } from './route.js';

/** A logger that is dropped without `close()` gives up its files when it is collected. */
const collected = new FinalizationRegistry<readonly Route[]>(retire);

function retire(routes: readonly Route[]): void {
  for (const route of routes) route.stop(false).catch((error: unknown) => notice(messageOf(error)));
}

/** Waits for all of them, and only then rejects with the first error. */
export async function allDone(work: readonly unknown[]): Promise<void> {
  for (const result of await Promise.allSettled(work)) if (result.status === 'rejected') throw result.reason;
}

/** Checks everything about `settings` that needs no destination, and compiles the layouts. */
export function plan(settings: Settings): RoutePlan[] {
  const layouts = new Layouts();
  const outputs = outputsOf(settings).map((output) => {
    checkDestination(output);
    return { ...output, layout: layouts.of(output) };
  });
  return outputs.map((output) => ({
    ...output,
    shared: outputs.some((other) => other !== output && other.layout === output.layout),
  }));
}

/** The outputs of one configuration. */
export class Pipeline {
  readonly routes: readonly Route[];
  #stopped: Promise<void> | undefined;

  /** All or nothing: if this throws, nothing stays open and `previous` works on. */
  constructor(settings: Settings, previous: Pipeline | undefined, parent?: Pipeline) {
    const leases: Lease<Sink>[] = [];
    try {
      this.routes = plan(settings).map((output) => {
        const lease = acquireSink(output);
        leases.push(lease);
        return new Route(output, lease, [...(parent?.routes ?? []), ...(previous?.routes ?? [])]);
      });
    } catch (error) {
      for (const { value: sink, release } of leases) if (release()) void sink.channel.close?.();
      throw error;
    }
    for (const route of this.routes) route.start();
    previous?.retire();
    // What is held for the clean-up must not lead back to the logger, as a custom sink often does.
    const owning = this.routes.filter((route) => route.needsStopping);
    if (owning.length > 0) collected.register(this, owning, this);
  }

  /** Runs `action` on every output, even if one throws. The first error is thrown afterwards. */
  each(action: (route: Route) => void): void {
    const errors: unknown[] = [];
    for (const route of this.#stopped ? [] : this.routes) {
      try {
        action(route);
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) throw errors[0];
  }

  flush(): void {
    this.each((route) => route.flush());
  }

  /** Makes way for another configuration. */
  retire(): void {
    if (this.#stopped) return;
    collected.unregister(this);
    this.#stopped = Promise.resolve();
    retire(this.routes);
  }

  close(): Promise<void> {
    collected.unregister(this);
    this.#stopped ??= allDone(this.routes.map((route) => route.stop(true)));
    return this.#stopped;
  }
}
