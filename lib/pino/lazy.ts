import { once } from '../lazy.js';

/** What only a transport in a worker needs. See ../lazy.ts. */
export const threads = once((): typeof import('./transport/threads.js') => require('./transport/threads.js'));
