import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { test } from 'node:test';
import { Logger } from 'logfast';
import {
  linesOf,
  needs,
  numbered,
  readLines,
  run,
  runInShell,
  script,
  start,
  startScript,
  tempFile,
  until,
} from '../support/index.js';

test('a slow reader loses nothing, and the backlog stays bounded', async () => {
  const { stdout, stderr } = await runInShell(
    '"$@" | (sleep 0.5; gzip | gunzip)',
    `const log = Logger.new({ fh: process.stdout, maxBuffer: '256KB' });
    let most = 0;
    for (let i = 0; i < 300000; i++) { log.info('line %d', i); if (i % 100 === 0) most = Math.max(most, log.stats().buffered); }
    console.error(most);
    process.exit();`,
  );
  assert.deepEqual(linesOf(stdout), numbered(300_000));
  assert(Number(stderr) > 128 * 1024 && Number(stderr) <= 256 * 1024, stderr);
});

test("with overflow 'drop', a slow reader costs lines that are counted and announced", async () => {
  const child = startScript(
    `const log = Logger.new({ fh: 1, maxBuffer: 10000, overflow: 'drop' });
    for (let i = 0; i < 100000; i++) log.info('line %d', i);
    console.error(log.stats().dropped);`,
    { unread: true },
  );
  const dropped = Number(await until(() => child.output.stderr));
  const lines = linesOf((await child.stdout.toArray()).join(''));
  const announced = lines.flatMap((line) => /^logfast: dropped (\d+)/.exec(line)?.[1] ?? []);
  assert(dropped > 0);
  assert.deepEqual(
    [lines.length - announced.length + dropped, announced.reduce((sum, n) => sum + Number(n), 0)],
    [100_000, dropped],
  );
});

test('at exit, a reader that takes nothing is given up on, once, with a notice', async () => {
  const { code, stderr } = await startScript(
    `const log = Logger.new({ fh: 1, timeout: 200 });
    process.on('exit', () => { for (let i = 0; i < 1000; i++) log.info('late'); });
    for (let i = 0; i < 200000; i++) log.info('line %d', i);
    process.exitCode = 3;`,
    { unread: true },
  ).done;
  assert.equal(code, 3);
  assert.match(stderr, /^logfast: stdout took nothing for 200 ms; lost \d+ lines\n$/);
});

test('app | head -1 exits cleanly', async () => {
  const result = await runInShell(
    'set -o pipefail; "$@" | head -1',
    `const log = Logger.new({ fh: 1 }); for (let i = 0; i < 1e6; i++) log.error('line %d', i); log.flush(); await log.close();`,
  );
  assert.deepEqual([result.code, result.stdout, result.stderr], [0, 'line 0\n', '']);
});

test('several processes on one pipe or one file write whole lines', async () => {
  const file = tempFile();
  for (const [options, read] of [
    [{ fh: 1 }, ({ stdout }) => linesOf(stdout)],
    [{ file }, () => readLines(file)],
  ]) {
    const lines = read(
      await runInShell(
        '(for i in 1 2 3 4; do "$@" & done; wait) | (sleep 0.3; cat)',
        `const log = Logger.new(${JSON.stringify(options)}); for (let i = 0; i < 10000; i++) log.info('%d %d %s.', process.pid, i, 'x'.repeat(i % 300));`,
      ),
    );
    const next = {};
    for (const line of lines) {
      const [pid] = line.split(' ');
      const i = next[pid] ?? 0;
      assert.equal(line, `${pid} ${i} ${'x'.repeat(i % 300)}.`);
      next[pid] = i + 1;
    }
    assert.equal(lines.length, 40_000);
  }
});

test(
  'when a full disk is freed, logging resumes with no byte written twice and the loss announced',
  needs('prlimit'),
  async () => {
    const file = tempFile();
    const child = start('prlimit', [
      '--fsize=10001:unlimited',
      process.execPath,
      ...script(`
    process.on('SIGXFSZ', () => {});
    const log = Logger.new({ file: ${JSON.stringify(file)}, maxBuffer: 20000, onError: 'warn' });
    for (let i = 0; i < 10000; i++) log.info('line %d', i);
    console.log(JSON.stringify(log.stats()));
    process.stdin.resume().on('end', () => log.info('after'));`),
    ]);
    const { dropped, buffered } = JSON.parse(await until(() => child.output.stdout));
    execFileSync('prlimit', ['--pid', String(child.pid), '--fsize=unlimited']);
    await until(() => readLines(file).at(-1).includes('dropped'));
    child.stdin.end();
    assert.match((await child.done).stderr, /^logfast: cannot write to .*app\.log: EFBIG[^\n]*\n$/);
    assert(buffered <= 20_000 && dropped > 0);
    assert.deepEqual(readLines(file), [
      ...numbered(10_000 - dropped),
      `logfast: dropped ${dropped} lines`,
      'after',
    ]);
  },
);

test('a failing destination throws from the call that loses a line, and at once from sync, flush and close', {
  skip: !existsSync('/dev/full') && 'needs /dev/full',
}, async () => {
  const { stdout, code } = await run(`
    const attempt = async (options, act) => { try { await act(Logger.new({ file: '/dev/full', ...options })); return 'ok'; } catch (error) { return error.code; } };
    let heard = 0;
    console.log([
      await attempt({}, (log) => log.error('held')),
      await attempt({}, (log) => log.flush()),
      await attempt({}, (log) => log.close()),
      await attempt({ sync: true }, (log) => log.info('x')),
      await attempt({ maxBuffer: 100 }, (log) => log.info('x'.repeat(100))),
      await attempt({ maxBuffer: 100, onError: 'warn' }, (log) => log.info('x'.repeat(100))),
      await attempt({ maxBuffer: 100, onError: () => heard++ }, (log) => log.info('x'.repeat(100))),
      heard,
    ].join());`);
  assert.deepEqual([stdout, code], ['ok,ENOSPC,ENOSPC,ENOSPC,ENOSPC,ok,ok,1\n', 0]);
});

test("a stream gets one write a line, and with 'drop' its own buffer counts towards maxBuffer", () => {
  const stream = new PassThrough({ highWaterMark: 1 });
  const log = Logger.new({ fh: stream, maxBuffer: 1000, overflow: 'drop' });
  for (const line of numbered(1000)) log.info(line);
  assert(stream.writableLength <= 1000);
  assert.equal(log.stats().written + log.stats().dropped, 1000);
  assert.equal(String(stream.read(7)), 'line 0\n');
});

test('a destination that logs while it writes does not loop', () => {
  const lines = [];
  const log = Logger.new({ fh: { write: (line) => lines.push(line) && log.info('echo') } });
  log.info('one');
  log.info('two');
  assert.deepEqual([lines.join(''), log.stats().dropped], ['one\necho\ntwo\necho\n', 2]);
});
