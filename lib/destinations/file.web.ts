// An edge runtime or a browser has no files, so the type `file` is refused there.

export { needsNode as fileOpening } from '../runtime/index.web.js';
