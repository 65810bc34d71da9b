import type { Entry } from '../encode/entry.js';
import type { Fields } from '../encode/kinds.js';
import type { PinoLevel } from './levels.js';
import type { Shape } from './shape.js';

/** What stands behind one pino logger: pino's own line on a stream, or a logfast `Logger`. */
export interface Backend {
  readonly shape: Shape;
  level: PinoLevel;
  isOn(level: PinoLevel): boolean;
  child(shape: Shape): Backend;
  bind(fields: Fields): void;
  bindings(): Fields;
  /** Writes a parsed call. */
  write(entry: Entry, level: PinoLevel, logger: object): void;
  flush(callback?: (error?: Error) => void): void;
}
