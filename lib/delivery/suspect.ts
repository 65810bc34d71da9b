// Decides whether a line that a destination keeps refusing is bad. bad-lines.ts makes the attempts, in rounds: after each
// pause it offers the line, and then perhaps a later one as a probe.

import { monotonicNow } from '../base/clock.js';

/** What a destination has been seen to do. */
export interface Conduct {
  hasBadLines: boolean;
  /** It has taken something that it had refused. */
  isUnsteady: boolean;
  /** It has done so even after taking a probe in that line's place, as one does that fails at random. */
  isErratic: boolean;
}

interface Round {
  /** True if the line has given way, so that the probe had the first try. */
  readonly probesAlone: boolean;
  readonly isProbeTaken: boolean;
  /** True if a probe has been taken since the line was first refused. */
  readonly isDoubtful: boolean;
  /** True if each other line has been taken or is doubtful too, so that no probe can show more. */
  readonly isAllTried: boolean;
}

/**
 * Probes begin with the failure `probeFrom`. A line is bad once `probes` of them have been taken, and it has been doubtful
 * for `grace` milliseconds. A destination that fails at random takes a probe before the line in under half of all cases.
 */
const PATIENT = { probeFrom: 6, probes: 16, grace: 1000 };
/** For a steady destination that has bad lines. Many of them then cost little. */
const IMPATIENT = { probeFrom: 2, probes: 1, grace: 0 };

/** An erratic destination must refuse a line this often before it is dropped on the word of a few probes. */
const ERRATIC_FAILURES = 50;
/**
 * A rate limit may count refused calls too, so that a bad line uses up all its room. After this many milliseconds with
 * nothing taken, and this many failures, the line therefore gives way to the probes for `GIVE_WAY_TIME`.
 */
const GIVE_WAY_AFTER = 2000;
const GIVE_WAY_FAILURES = 10;
const GIVE_WAY_TIME = 1500;
/** The milliseconds that a blocked caller waits for a probe to be taken. */
const PROBE_TIME = 500;
/** The fewest and the most failures through which a blocked caller waits, though a busy machine or a test upsets the clock. */
const MIN_WAITS = 10;
const MAX_WAITS = 100;

export class Suspect {
  readonly #since = monotonicNow();
  #probesTaken = 0;
  #doubtedAt = Number.NaN;
  #givesWayAt = this.#since + GIVE_WAY_AFTER;
  /** Once a probe has been taken alone, the time until which the line has the first try again. */
  #fairAt = 0;
  #decideBy = Number.NaN;

  /** `timeout` is that of a caller who waits for the verdict. */
  constructor(
    private readonly conduct: Readonly<Conduct>,
    private failures: number,
    private readonly timeout: number,
  ) {}

  get hasFailed(): boolean {
    return this.failures > 0;
  }

  /** Whether the next round has a probe. */
  get isProbed(): boolean {
    return this.failures + 1 >= this.#patience.probeFrom;
  }

  get needsMoreProbes(): boolean {
    return this.#probesTaken < this.#patience.probes;
  }

  /** Whether the next round has only the probe. */
  givesWay(): boolean {
    const now = monotonicNow();
    if (now > this.#givesWayAt + GIVE_WAY_TIME) this.#givesWayAt = this.#muchLater(now);
    return now >= this.#givesWayAt && this.failures >= GIVE_WAY_FAILURES;
  }

  /** Takes in a round in which the line was not taken. */
  isBadAfter({ probesAlone, isProbeTaken, isDoubtful, isAllTried }: Round): boolean {
    const now = monotonicNow();
    const isFirstAlone = probesAlone && isProbeTaken && this.#fairAt === 0;
    if (!probesAlone) this.failures++;
    if (isProbeTaken || (isDoubtful && !this.#doubtedAt)) this.#decideBy = now + PROBE_TIME + PATIENT.grace;
    if (isDoubtful) this.#doubtedAt ||= now;
    // That probe may have used room that the line would have had, so the line gets a long time to find more.
    if (isFirstAlone) this.#fairAt = this.#muchLater(now);
    if (isProbeTaken) this.#givesWayAt = Math.max(now + GIVE_WAY_AFTER, this.#fairAt);
    const hasHad = (grace: number): boolean => now - this.#doubtedAt >= Math.min(grace, this.timeout / 2);
    if (isProbeTaken && !probesAlone) {
      this.#probesTaken++;
      if (!this.needsMoreProbes && hasHad(this.#patience.grace)) return true;
    }
    const hasHadAllTries = !this.conduct.isErratic || this.failures >= ERRATIC_FAILURES;
    const isLastWord = isAllTried || (probesAlone && isProbeTaken);
    return isLastWord && hasHadAllTries && hasHad(PATIENT.grace) && now >= this.#fairAt;
  }

  /** Whether a blocked caller may expect a verdict soon. The time for the first probe counts from the first call. */
  isWorthWaitingFor(): boolean {
    this.#decideBy ||= monotonicNow() + PROBE_TIME;
    return this.failures < MIN_WAITS || (monotonicNow() < this.#decideBy && this.failures < MAX_WAITS);
  }

  get #patience(): typeof PATIENT {
    return this.conduct.hasBadLines && !this.conduct.isUnsteady ? IMPATIENT : PATIENT;
  }

  /** The time after `now` at which the line will have waited three times as long. */
  #muchLater(now: number): number {
    return now + 2 * (now - this.#since);
  }
}
