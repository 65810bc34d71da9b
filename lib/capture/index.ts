export { captureConsole } from './console.js';
export { logAndExit, logAndThrow } from './die.js';
export { captureErrors, captureWarnings } from './process.js';
export { createLogStream } from './stream.js';
