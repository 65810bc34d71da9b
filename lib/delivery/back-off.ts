// The pauses between a queue's attempts. They double while the destination takes nothing, and shrink when it takes lines.

import { clock, LONG_AGO, readMonotonic } from '../base/clock.js';
import { clearTimeout, setBackgroundTimeout, type Timer } from '../runtime/index.js';

export class BackOff {
  /** The latest pause in milliseconds, before its jitter. */
  private pause = 0;
  private endsAt = LONG_AGO;
  private timer: Timer | undefined = undefined;

  constructor(private readonly retry: () => void) {}

  get willRetry(): boolean {
    return this.timer !== undefined;
  }

  /** The milliseconds until the next attempt, by the latest reading of the clock. */
  get timeLeft(): number {
    return this.timer === undefined ? 0 : this.endsAt - clock.monotonic;
  }

  /** Starts a pause of at most `longest` milliseconds. Its jitter keeps many processes from retrying in step. */
  begin(longest: number): void {
    this.pause = Math.min(this.pause * 2 || 1, longest);
    const ms = this.pause * (0.5 + Math.random() / 2);
    readMonotonic();
    this.endsAt = clock.monotonic + ms;
    clearTimeout(this.timer);
    this.timer = setBackgroundTimeout(ms, this.retry);
  }

  /** Shortens the next pause. It does not start from nothing, or each line that passes a rate limit would bring a burst of attempts. */
  ease(): void {
    this.pause >>= 2;
  }

  cancel(): void {
    if (this.timer !== undefined) clearTimeout(this.timer);
    this.timer = undefined;
  }
}
