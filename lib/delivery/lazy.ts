// The parts of this folder that load on first use.

import { lazily } from '../base/lazy.js';

export const loadBadLines = lazily((): typeof import('./bad-lines.js') => require('./bad-lines.js'));
export const loadFlushOn = lazily((): typeof import('./flush-on.js') => require('./flush-on.js'));
export const loadSignals = lazily((): typeof import('./signals.js') => require('./signals.js'));
