// An edge runtime or a browser has no files to map.

import { noticeOnce } from '../base/errors.js';

export function checkSpool(): void {}

export function useSpool(): undefined {
  noticeOnce('there is no spool outside Node, so the option means sync: true');
  return undefined;
}
