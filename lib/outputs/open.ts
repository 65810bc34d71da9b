// Finds or opens the queue of an output. Loggers on one destination share one queue, so that call order is line order.

import type { Queue } from '../delivery/queue.js';
import { type Lease, leaseOf, type Share, Shared } from '../delivery/shared.js';
import { DESTINATION_TYPES, type DestinationType } from '../destinations/types.js';
import { OptionError, withOptionErrors } from '../options/checks.js';
import type { Config } from '../options/schema.js';
import type { OutputPlan } from '../options/settings.js';
import { isWindows } from '../runtime/index.js';

/** A path that has a strftime conversion before its last separator. */
const DATED_FOLDER = isWindows ? /%[A-Za-z].*[/\\]/ : /%[A-Za-z].*\//;

const queues = new Shared<Queue>();
/**
 * The queues of destinations that the user gave as objects. Such a queue has nothing to close, and is garbage-collected
 * with its object.
 */
const objectQueues = new WeakMap<object, Share<Queue>>();

/** Checks what can be checked without opening anything. */
export function checkDestination({ at, config }: OutputPlan): void {
  const { needs }: DestinationType<Config> = DESTINATION_TYPES[config.type];
  const given = config[needs as keyof Config];
  if (needs && (given === undefined || (Array.isArray(given) && given.length === 0)))
    throw new OptionError(at + needs, `is needed for type '${config.type}'`);
  const prunesOrCompresses =
    config.type === 'file' && (config.rotate?.keep !== undefined || config.rotate?.gzip);
  if (prunesOrCompresses && DATED_FOLDER.test((config.file as string).replaceAll('%%', ''))) {
    throw new OptionError(
      `${at}rotate`,
      'can keep and gzip within one folder only; put the date in the name of the file',
    );
  }
}

/**
 * Opens the destination of an output and returns a lease on its queue. If the destination is already open, the queue is
 * shared.
 */
export function acquireQueue({ at, config }: OutputPlan): Lease<Queue> {
  const { option } = DESTINATION_TYPES[config.type];
  const address = config[option];
  const context =
    typeof address === 'object' || option === 'type' ? 'cannot be used: ' : `cannot be opened (${address}): `;
  return withOptionErrors(at + option, () => acquire(config), context);
}

function acquire(config: Config): Lease<Queue> {
  const type: DestinationType<Config> = DESTINATION_TYPES[config.type];
  const { key, open } = type.opening(config);
  if (!('object' in key)) return queues.acquire(JSON.stringify(key), open);
  const share = objectQueues.get(key.object) ?? { value: open(), holders: 0 };
  objectQueues.set(key.object, share);
  return leaseOf(share, () => false);
}
