// The ways to write a backlog to a descriptor: with `writeSync`, or through sonic-boom for large batches to a regular
// file.

import fs, { type Stats } from 'node:fs';
import { codeOf } from '../base/errors.js';
import { lazily } from '../base/lazy.js';
import type { Backlog } from '../delivery/backlog.js';
import { Ended } from '../delivery/destination.js';

/** The most bytes that the kernel writes to a pipe atomically: all at once or not at all. */
const PIPE_BUF = process.platform === 'linux' ? 4096 : 512;

/** sonic-boom gets only writes of at least this many bytes, because it allocates some hundreds of bytes for each write. */
const LARGE_WRITE_BYTES = 64 * 1024;
/** sonic-boom is loaded only after this many large writes, because loading it takes as long as writing some megabytes. */
const LARGE_WRITES_BEFORE_LOAD = 16;

const loadSonicWriter = lazily((): typeof import('./sonic-writer.js') => require('./sonic-writer.js'));

/** Writes whole lines, as many as fit in `room`, and returns the number of bytes written. */
export type Writer = (backlog: Backlog, room: number) => number;

/** Chooses the writer for `fd` by the kind of file that `stats` describe. */
export function writerFor(fd: number, stats: Stats): Writer {
  if (!stats.isFile()) return directWriter(fd, PIPE_BUF);
  const direct = directWriter(fd, Number.POSITIVE_INFINITY);
  let largeWriter: Writer | undefined;
  let largeWrites = 0;
  return (backlog, room) => {
    if (backlog.size < LARGE_WRITE_BYTES || ++largeWrites <= LARGE_WRITES_BEFORE_LOAD)
      return direct(backlog, room);
    try {
      largeWriter ??= loadSonicWriter().sonicWriter(fd) ?? direct;
    } catch {
      // No file can be loaded once descriptors have run out.
      largeWriter = direct;
    }
    return largeWriter(backlog, room);
  };
}

/**
 * Writes with `writeSync`. It serves small writes, and also pipes, sockets and terminals, because sonic-boom would
 * sleep for a fixed time when one of those is full.
 */
function directWriter(fd: number, maxBytes: number): Writer {
  return (backlog, room) => {
    try {
      return fs.writeSync(fd, backlog.bytes, backlog.start, backlog.fit(Math.min(room, maxBytes)));
    } catch (thrown) {
      const code = codeOf(thrown);
      if (code === 'EAGAIN' || code === 'EBUSY' || code === 'ENOBUFS') return 0;
      throw code === 'EPIPE' || code === 'ECONNRESET' || code === 'EOF' ? new Ended() : thrown;
    }
  };
}
