import { AsyncDrainer } from './async-drainer.js';
import { AsyncWriter } from './async-writer.js';
import type { AsyncDestination } from './destination.js';
import { Queue } from './queue.js';

/** Makes the queue for an asynchronous destination. */
export function asyncQueue(destination: AsyncDestination): Queue {
  const writer = new AsyncWriter(destination);
  return new Queue(writer, new AsyncDrainer(writer, writer));
}
