// An edge runtime or a browser has no signals.

import { noticeOnce } from '../base/errors.js';
import type { Undo } from './signals.js';

export function onSignal(signal: NodeJS.Signals): Undo {
  noticeOnce(`this system has no ${signal}, so nothing listens for it`);
  return () => {};
}
