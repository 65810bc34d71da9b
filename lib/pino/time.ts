import { clock, microsOf, readClock } from '../base/clock.js';

/** Ready-made values for the `timestamp` option. */
export const stdTimeFunctions = {
  /** Epoch milliseconds, which is the default. */
  epochTime: (): string => `,"time":${Date.now()}`,
  /** Epoch seconds. */
  unixTime: (): string => `,"time":${Math.round(Date.now() / 1000)}`,
  /** No time. */
  nullTime: (): string => '',
  /** ISO 8601 in UTC. */
  isoTime: (): string => `,"time":"${new Date(Date.now()).toISOString()}"`,
  /** ISO 8601 in UTC with nine decimals, of which the last three are 0. */
  isoTimeNano(): string {
    readClock();
    return `,"time":"${new Date(clock.time).toISOString().slice(0, -1)}${String(microsOf(clock)).padStart(3, '0')}000Z"`;
  },
};
