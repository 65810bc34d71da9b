// An edge runtime or a browser has no signals, so `flushOn` only gets the notice that says so.

export { onSignal as flushOnSignal } from './signals.web.js';
