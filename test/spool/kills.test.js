import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { numbered, readLines, run, tempFile } from '../support/index.js';
import { killAndCheck } from '../support/kills.js';

describe('a spool', { concurrency: 2 }, () => {
  for (const [title, setUp] of Object.entries({
    'one writer': { rotate: { size: '2MB' } },
    'one writer whose old files are compressed': { rotate: { size: '2MB', gzip: true } },
    'two writers': { writers: 2, rotate: { size: '2MB' } },
  })) {
    test(`random kills of ${title} leave no gap, repeat or torn line`, async () => {
      // A few kills may all come while no line waits. More rounds then follow, so that the test does see a recovery.
      let recoveries = 0;
      for (let seed = 1; seed <= 10 && recoveries === 0; seed++)
        ({ recoveries } = await killAndCheck({ seed, rounds: 5, ...setUp }));
      assert(recoveries > 0);
    });
  }

  for (const [death, code] of Object.entries({
    'running out of memory': 'for (const all = []; ; ) all.push(new Array(1e5).fill(0.5));',
    'an abort': 'process.abort();',
    SIGTERM: `process.kill(process.pid, 'SIGTERM'); for (;;);`,
  })) {
    test(`the lines before ${death} are written by the next run, before its own`, async () => {
      const file = tempFile();
      const open = `const log = Logger.new({ file: ${JSON.stringify(file)}, spool: true, flushInterval: '10s' });`;
      const { signal } = await run(`${open} for (let i = 0; i < 1000; i++) log.info('line %d', i); ${code}`, {
        flags: ['--max-old-space-size=32'],
      });
      const before = readLines(file).length;
      assert(signal && before < 1000, `${signal}, ${before} lines`);
      const { stderr } = await run(`${open} log.info('line 1000');`);
      assert.match(
        stderr,
        new RegExp(`^logfast: recovered ${1000 - before} lines? from the spool in \\S+\n$`),
      );
      assert.deepEqual(readLines(file), numbered(1001));
    });
  }
});
