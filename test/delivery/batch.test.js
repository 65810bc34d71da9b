import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { Logger } from 'logfast';
import { needs, numbered, readLines, run, script, start, tempFile, until } from '../support/index.js';
import { randomSource } from '../support/random.js';

test('batches for several files stay whole and in order, through nested calls, children and huge lines', async () => {
  const { int, pick } = randomSource(11);
  const targets = [0, 1, 2]
    .map(() => tempFile())
    .map((file) => ({ file, log: Logger.new({ file }), expected: [] }));
  let target = targets[0];
  function logOne(depth) {
    if (int(20) === 0) target = pick(targets);
    const { log, expected } = target;
    const text = 'x'.repeat(1 + (int(2000) ? int(90) : int(900_000)));
    const disturb = () => pick([() => logOne(depth + 1), () => log.flush(), () => log.child({ text })])();
    const fields = {
      get n() {
        if (depth < 3 && int(10) === 0) disturb();
        return depth;
      },
    };
    log[int(300) ? 'info' : 'error'](fields, text);
    expected.push(`${text} n=${depth}`);
  }
  for (let i = 0; i < 30_000; i++) {
    logOne(0);
    if (int(3000) === 0) await new Promise(setImmediate);
  }
  for (const { file, log, expected } of targets) {
    await log.close();
    const lines = readLines(file);
    assert.deepEqual(
      [lines.length, lines.findIndex((line, i) => line !== expected[i])],
      [expected.length, -1],
    );
  }
});

test('a busy turn is written every 5 ms, and a line after a pause at once', async () => {
  // The clock is the test's own, so that a slow machine makes no difference.
  const { stdout } = await run(
    `const log = Logger.new({ file: ${JSON.stringify(tempFile())} });
    const logAfter = (micros) => { globalThis.nanos += micros * 1000; log.info('x'); return log.stats().buffered === 0; };
    while (logAfter(1));
    let writes = 0;
    for (let i = 0; i < 1000; i++) if (logAfter(100)) writes++;
    console.log(JSON.stringify([writes, logAfter(1100), logAfter(1100)]));`,
    {
      flags: [
        '--import',
        'data:text/javascript,globalThis.nanos = 1e9; process.hrtime.bigint = () => BigInt(nanos); Date.now = () => 1e12',
      ],
    },
  );
  const [writes, ...quiet] = JSON.parse(stdout);
  assert(writes >= 18 && writes <= 24, `${writes} writes in 100 ms`);
  assert.deepEqual(quiet, [true, true]);
});

test('a disk that fills up after megabytes of large batches costs no line', needs('prlimit'), async () => {
  const file = tempFile();
  const code = `import { createRequire } from 'node:module';
    process.on('SIGXFSZ', () => {});
    const log = Logger.new({ file: ${JSON.stringify(file)}, onError: 'warn', flushInterval: '1s' });
    const pad = 'x'.repeat(20_000);
    for (let i = 0; i < 500; i++) log.info('%s %d', pad, i);
    console.log(Object.keys(createRequire(process.cwd()).cache).some((path) => path.includes('sonic-boom')));
    process.stdin.resume();`;
  const child = start('prlimit', ['--fsize=8000001:unlimited', process.execPath, ...script(code)]);
  assert.equal(await until(() => child.output.stdout), 'true\n');
  execFileSync('prlimit', ['--pid', String(child.pid), '--fsize=unlimited']);
  child.stdin.end();
  assert.match((await child.done).stderr, /EFBIG/);
  assert.deepEqual(
    readLines(file).map((line) => line.replace(/^x{20000}/, 'line')),
    numbered(500),
  );
});
