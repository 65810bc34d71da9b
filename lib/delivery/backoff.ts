import { latest, tick } from '../base/clock.js';
import { clearTimeout, later } from '../base/timers.js';

/** Tries again after pauses that double. */
export class Backoff {
  private length = 0;
  private until = 0.5;
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(readonly retry: () => void) {}

  /** Whether a try is to come. */
  get active(): boolean {
    return this.timer !== undefined;
  }

  /** Whether the destination is to be left alone, by the latest reading of the clock. */
  get pausing(): boolean {
    return this.timer !== undefined && latest.steady < this.until;
  }

  /** Starts the next pause, of at most `longest` milliseconds. */
  pause(longest: number): void {
    this.length = Math.min(this.length * 2 || 1, longest);
    tick();
    this.until = latest.steady + this.length;
    clearTimeout(this.timer);
    this.timer = later(this.length, this.retry);
  }

  /** Makes the next pause a short one again. */
  progressed(): void {
    this.length = 0;
  }

  stop(): void {
    if (this.timer !== undefined) clearTimeout(this.timer);
    this.timer = undefined;
  }
}
