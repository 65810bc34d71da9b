// Writes large batches to a regular file through sonic-boom.

import type { SonicBoom } from 'sonic-boom';
import { optional } from '../base/optional.js';
import type { Backlog } from '../delivery/backlog.js';

function requireSonicBoom(): unknown {
  try {
    return require('sonic-boom');
  } catch {}
}

/**
 * Returns a writer for `fd`, or undefined in an ES module bundle, because sonic-boom needs a real `require`. After an error
 * the instance is discarded, because it keeps the unwritten bytes, and those belong to the backlog.
 */
export function sonicWriter(fd: number): ((backlog: Backlog, room: number) => number) | undefined {
  const Stream = optional<typeof SonicBoom>('sonic-boom', requireSonicBoom);
  if (Stream === undefined) return undefined;
  let reusable: SonicBoom | undefined;
  let written = 0;
  let failure: Error | undefined;
  const open = (): SonicBoom =>
    new Stream({ fd, sync: true, contentMode: 'buffer', retryEAGAIN: () => false })
      .on('write', (count: number) => {
        written += count;
      })
      .on('error', (error: Error) => {
        failure = error;
      });
  return (backlog, room) => {
    const stream = reusable ?? open();
    reusable = failure = undefined;
    written = 0;
    try {
      stream.write(backlog.peek(backlog.fit(room)) as unknown as string);
    } catch (thrown) {
      failure = thrown as Error;
    }
    if (failure === undefined) reusable = stream;
    else if (written === 0) throw failure;
    return written;
  };
}
