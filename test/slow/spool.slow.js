import assert from 'node:assert/strict';
import { test } from 'node:test';
import { killAndCheck } from '../support/kills.js';

for (const [title, seeds, setUp] of [
  ['150 kills of one writer', 15, { rotate: { size: '2MB' } }],
  ['50 kills of one writer whose old files are compressed', 5, { rotate: { size: '2MB', gzip: true } }],
  ['100 kills of two writers', 5, { writers: 2, rotate: { size: '2MB' } }],
]) {
  test(`${title} leave no gap, repeat or torn line`, async (t) => {
    const total = { lines: 0, recoveries: 0 };
    for (let seed = 100; seed < 100 + seeds; seed++) {
      const { lines, recoveries } = await killAndCheck({ seed, rounds: 10, ...setUp });
      total.lines += lines;
      total.recoveries += recoveries;
    }
    t.diagnostic(JSON.stringify(total));
    assert(total.recoveries > seeds);
  });
}
