import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Logger } from 'logfast';
import {
  linesOf,
  numbered,
  readLines,
  run,
  startScript,
  tempFile,
  tempFolder,
  until,
} from '../support/index.js';
import { host, startCollector } from '../support/network.js';

const FLOOD = `for (let i = 0; i < 20000; i++) log.info('line %d', i);`;

const onFile = async (code, options = {}) => {
  const file = tempFile();
  const result = await run(
    `const file = ${JSON.stringify(file)}; const log = Logger.new({ file, ...${JSON.stringify(options)} }); ${code}`,
  );
  return { ...result, lines: readLines(file) };
};

for (const [ending, code] of [
  ['', 0],
  ['process.exit(7)', 7],
  ['throw new Error("x")', 1],
  ['Promise.reject(new Error("x"))', 1],
]) {
  test(`every line of a flood survives ${ending || 'the natural end'}, on a file and on a pipe`, async () => {
    const filed = await onFile(FLOOD + ending);
    assert.deepEqual([filed.code, filed.lines], [code, numbered(20_000)]);
    const piped = await run(`const log = Logger.new({ fh: process.stdout }); ${FLOOD}${ending}`);
    assert.deepEqual([piped.code, linesOf(piped.stdout)], [code, numbered(20_000)]);
  });
}

test('lines from exit handlers are written, even by a logger made there', async () => {
  assert.equal(
    (await onFile(`process.on('exit', () => { ${FLOOD} }); ${FLOOD} process.exit();`)).lines.length,
    40_000,
  );
  const { stdout } = await run(`process.on('exit', () => { const log = Logger.new({ fh: 1 }); ${FLOOD} });`);
  assert.equal(linesOf(stdout).length, 20_000);
});

test('an earlier exit handler that exits again does not cost lines', async () => {
  const { stdout, code } = await run(
    `process.on('exit', () => process.exit(4)); const log = Logger.new({ fh: 1 }); ${FLOOD} process.exit();`,
  );
  assert.deepEqual([code, linesOf(stdout).length], [4, 20_000]);
});

test("a worker's lines are written when it ends, exits or throws", async () => {
  for (const ending of ['', 'process.exit()', 'throw new Error("x")']) {
    const worker = `import { Logger } from 'logfast'; const log = Logger.new({ fh: process.stdout }); ${FLOOD}${ending}`;
    const { stdout } = await run(
      `import { Worker } from 'node:worker_threads'; new Worker(${JSON.stringify(worker)}, { eval: true }).on('error', () => {});`,
    );
    assert.deepEqual(linesOf(stdout), numbered(20_000));
  }
});

test('a few lines, a line at ERR, and any line with sync survive SIGKILL', async () => {
  const kill = `process.kill(process.pid, 'SIGKILL')`;
  assert.equal((await onFile(`for (let i = 0; i < 30; i++) log.info('x'); ${kill}`)).lines.length, 30);
  assert.equal((await onFile(`${FLOOD} log.error('x'); ${kill}`)).lines.length, 20_001);
  assert.equal((await onFile(FLOOD + kill, { sync: true })).lines.length, 20_000);
});

test('a quiet program stays in order with console.log', async () => {
  const { stdout } = await run(
    `const log = Logger.new({ fh: 1 }); for (let i = 0; i < 40; i += 2) { log.info('line %d', i); console.log('line %d', i + 1); }`,
  );
  assert.deepEqual(linesOf(stdout), numbered(40));
});

test('a busy program batches until the end of the turn, and loggers on one file keep call order', async () => {
  const file = tempFile();
  const logs = [Logger.new({ file }), Logger.new({ file: file.replace('/app.log', '/./app.log') })];
  let batched = false;
  for (let i = 0; i < 5000; i++) {
    logs[i % 2].info('line %d', i);
    batched ||= logs[0].stats().buffered > 0;
  }
  await nextTurn();
  assert(batched);
  assert.deepEqual(readLines(file), numbered(5000));
});

test('with flushOn, a signal flushes and then has its usual effect', async () => {
  const wait = `setInterval(() => {}, 1000); process.on('SIGUSR2', () => {}); ${FLOOD} process.kill(process.pid, 'SIGTERM');`;
  const alone = await onFile(wait, { flushOn: ['SIGTERM'] });
  assert.deepEqual([alone.signal, alone.lines.length], ['SIGTERM', 20_000]);

  const child =
    startScript(`process.once('SIGTERM', () => setTimeout(() => console.log(log.stats().buffered, 'handled'), 50));
    const log = Logger.new({ file: ${JSON.stringify(tempFile())}, flushOn: 'SIGTERM' }); ${wait}`);
  await until(() => child.output.stdout === '0 handled\n');
  child.kill('SIGTERM');
  assert.equal((await child.done).signal, 'SIGTERM');
});

test('a signal writes lines that are batched at that moment', async () => {
  const { stdout } = await onFile(
    `process.on('SIGTERM', () => console.log(log.stats().buffered)); ${FLOOD} process.emit('SIGTERM');`,
    { flushOn: 'SIGTERM' },
  );
  assert.equal(stdout, '0\n');
});

test('no signal handler is installed unless asked for, and none outlives its logger', async () => {
  const file = tempFile();
  const counts = () => ['SIGTERM', 'SIGINT', 'SIGHUP'].map((signal) => process.listenerCount(signal));
  const before = counts();
  const log = Logger.new({ file });
  assert.deepEqual(counts(), before);
  log.config({ flushOn: ['SIGTERM'], reopenOn: 'SIGHUP' });
  assert.notDeepEqual(counts(), before);
  await log.close();
  assert.deepEqual(counts(), before);
});

test('logging and flush() work with timers faked or missing', async (t) => {
  const missing = await onFile(
    `for (const name of ['setImmediate', 'setTimeout', 'clearTimeout', 'queueMicrotask']) delete globalThis[name]; ${FLOOD}`,
  );
  assert.deepEqual([missing.stderr, missing.lines.length], ['', 20_000]);
  t.mock.timers.enable();
  const file = tempFile();
  const log = Logger.new({ file });
  for (const line of numbered(1000)) log.info(line);
  log.flush();
  assert.deepEqual(readLines(file), numbered(1000));
});

test('10,000 dropped loggers leave no warning, memory or descriptor behind', {
  skip: process.platform !== 'linux' && 'needs /proc',
}, async () => {
  const { stdout, stderr } = await run(
    `import { readdirSync } from 'node:fs';
    const settle = async () => { for (let i = 0; i < 4; i++) { gc(); await new Promise((done) => setTimeout(done, 20)); } };
    const usage = () => [process.memoryUsage().heapUsed, readdirSync('/proc/self/fd').length];
    const make = (i) => {
      Logger.new({ file: ${JSON.stringify(tempFolder())} + '/' + (i % 200), flushOn: 'SIGTERM', reopenOn: 'SIGHUP' }).info('x');
      const log = Logger.new({ sink: () => log, onError: () => log });
      log.info('x');
    };
    make(0); await settle();
    const before = usage();
    for (let i = 0; i < 10000; i++) make(i);
    await settle();
    console.log(JSON.stringify(usage().map((now, i) => now - before[i])));`,
    { flags: ['--expose-gc'] },
  );
  const [heap, descriptors] = JSON.parse(stdout);
  assert.equal(stderr, '');
  assert(heap < 3e6 && descriptors <= 1, stdout);
});

test('a flood in a beforeExit handler does not make it fire again', async () => {
  assert.equal((await onFile(`process.on('beforeExit', () => { ${FLOOD} });`)).lines.length, 20_000);
});

test('logging goes on after the stack has overflowed inside a call', async () => {
  for (const options of [{}, { sync: true }]) {
    const { lines } = await onFile(
      `const walk = (n) => { log.error('depth %d', n); walk(n + 1); }; try { walk(0); } catch { log.error('caught'); }`,
      options,
    );
    assert.equal(lines.at(-1), 'caught');
  }
});

test('a package that was loaded under fake timers delivers, under them and after them', async () => {
  const fake = `const real = [Date.now, process.hrtime.bigint, setImmediate];
    const use = (all) => { [Date.now, process.hrtime.bigint, globalThis.setImmediate] = all; };
    use([() => 0, () => 0n, () => ({ unref() {} })]); globalThis.restore = () => use(real);`;
  const { stdout } = await run(
    `const log = Logger.new({ file: ${JSON.stringify(tempFile())} });
    log.info('faked');
    console.log(log.stats().written);
    restore(); ${FLOOD}
    setTimeout(() => console.log(log.stats().written), 20);`,
    { flags: ['--import', `data:text/javascript,${encodeURIComponent(fake)}`] },
  );
  assert.equal(stdout, '1\n20001\n');
});

test('a batched line survives a getter that logs, flushes or reconfigures in the middle of it', async () => {
  const [file, next] = [tempFile(), tempFile()];
  const log = Logger.new({ file });
  const acts = [
    () => log.info('inner'),
    () => log.error('inner'),
    () => log.flush(),
    () => log.stats(),
    () => log.ident('x'),
  ];
  const expected = [];
  for (let i = 0; i < 3000; i++) {
    const act = i % 50 === 49 ? acts[((i / 50) % 5) | 0] : undefined;
    log.info('line %s end', { toString: () => [act?.(), i][1] });
    expected.push(...(acts.slice(0, 2).includes(act) ? ['inner'] : []), `line ${i} end`);
  }
  log.config({ file: next });
  assert.deepEqual(readLines(file), expected);
});

test('a batched line is cut and framed like one written at once', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 0 });
  const collector = await startCollector(t);
  const tcp = { type: 'tcp', host, port: collector.port };
  for (const options of [tcp, { ...tcp, protocol: 'rfc3164' }, { ...tcp, protocol: 'lines' }]) {
    collector.text = '';
    const log = Logger.new({ ...options, limits: { line: 500 } });
    const write = () => log.info({ a: 'é'.repeat(400) }, 'm'.repeat(400));
    write();
    const first = await until(() => collector.text);
    for (let i = 0; i < 999; i++) write();
    await log.close();
    assert.equal(collector.text, first.repeat(1000));
  }
});
