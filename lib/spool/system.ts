// The system calls that Node lacks, through koffi: `flock` and `mmap`.

import { constants } from 'node:os';
import { peer } from '../base/optional.js';

interface Koffi {
  load(name: null): { func(declaration: string): (...args: unknown[]) => never };
  address(pointer: unknown): bigint;
  view?(pointer: unknown, size: number): ArrayBuffer;
  errno(): number;
}

const requireKoffi = (): unknown => {
  try {
    return typeof __webpack_require__ === 'function' ? undefined : require('koffi');
  } catch {}
};

// These have the same values on Linux, macOS and the BSDs.
const LOCK_EX = 2;
const LOCK_NB = 4;
const PROT_READ_WRITE = 3;
const MAP_SHARED = 1;
const MAP_FIXED = 0x10;

/** A file in memory. After `unmap`, any use of `buffer` ends the process. */
export interface Mapping {
  readonly buffer: ArrayBuffer;
  unmap(): void;
}

export class System {
  readonly pageSize: number;
  readonly #koffi = peer<Koffi>('koffi', requireKoffi, 'a spool');
  readonly #libc = this.#koffi.load(null);
  readonly #flock = this.#libc.func('int flock(int fd, int operation)');
  readonly #mmap = this.#libc.func(
    'void *mmap(intptr_t at, size_t size, int protection, int flags, int fd, long offset)',
  );
  readonly #munmap = this.#libc.func('int munmap(void *at, size_t size)');

  constructor() {
    if (this.#koffi.view === undefined)
      throw new Error('logfast: a spool needs koffi 2.11 or later: npm install koffi@latest');
    this.pageSize = this.#libc.func('int getpagesize()')();
  }

  /** Takes the lock of `fd`, which lasts until that is closed or its process dies. Returns false if another holder has it. */
  tryLock(fd: number): boolean {
    if (this.#flock(fd, LOCK_EX | LOCK_NB) === 0) return true;
    const error = this.#lastError('flock');
    if (error.code === 'EAGAIN' || error.code === 'EWOULDBLOCK') return false;
    throw error;
  }

  /**
   * Maps the file `fd`, which ends in a ring of `ringSize` bytes at `ringStart`, and maps that ring a second time after it.
   * Bytes that wrap around the ring's end are then in one piece.
   */
  mapWithRing(fd: number, ringStart: number, ringSize: number): Mapping {
    const size = ringStart + 2 * ringSize;
    const pointer = this.#map(0n, size, MAP_SHARED, fd, 0);
    const unmap = (): void => this.#munmap(pointer, size);
    try {
      const fileEnd = this.#koffi.address(pointer) + BigInt(ringStart + ringSize);
      this.#map(fileEnd, ringSize, MAP_SHARED | MAP_FIXED, fd, ringStart);
      return { buffer: this.#koffi.view?.(pointer, size) as ArrayBuffer, unmap };
    } catch (error) {
      unmap();
      throw error;
    }
  }

  #map(at: bigint, size: number, flags: number, fd: number, offset: number): unknown {
    const pointer = this.#mmap(at, size, PROT_READ_WRITE, flags, fd, offset);
    const error = this.#lastError('mmap');
    // The call fails with the address -1. A page's address is never odd.
    if (this.#koffi.address(pointer) % 2n !== 0n) throw error;
    return pointer;
  }

  #lastError(call: string): NodeJS.ErrnoException {
    const number = this.#koffi.errno();
    const [code] = Object.entries(constants.errno).find(([, each]) => each === number) ?? [String(number)];
    return Object.assign(new Error(`${call} failed with ${code}`), { code });
  }
}
