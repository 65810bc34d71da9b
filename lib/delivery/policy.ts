import { notice } from '../base/errors.js';
import { life } from './lifecycle.js';

/** How one output wants its lines treated. Outputs that share a sink may differ. */
export interface Policy {
  readonly sync: boolean;
  readonly maxBuffer: number;
  readonly overflow: 'block' | 'drop';
  /** By default `'throw'`, but `'warn'` for an asynchronous channel. */
  readonly onError: 'throw' | 'warn' | ((error: Error) => void) | undefined;
  readonly timeout: number;
  /** Encodes a warning of the library's own as a line of this output. */
  note(text: string): Uint8Array;
}

export const count = (lines: number): string => `${lines} line${lines === 1 ? '' : 's'}`;

/** Tells the operator and the program of one destination's trouble. */
export class Reporter {
  #noticed = false;
  #reporting = false;

  /** Writes to stderr, once until the trouble is over. */
  notice(text: string): void {
    if (!this.#noticed) notice(text);
    this.#noticed = true;
  }

  recovered(): void {
    this.#noticed = false;
  }

  /** Does what `onError` asks. It does not recurse, and at exit it does not throw. */
  report(error: Error, onError: NonNullable<Policy['onError']>): void {
    if (onError === 'warn' || this.#reporting) return;
    this.#reporting = true;
    try {
      if (onError === 'throw') throw error;
      onError(error);
    } catch (thrown) {
      if (!life.exiting) throw thrown;
    } finally {
      this.#reporting = false;
    }
  }
}
