import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Logger } from 'logfast';
import { linesOf, needs, numbered, run, script, start } from '../support/index.js';

test('a function or an object gets each line and its redacted parts at once', () => {
  const got = [];
  const object = {
    got,
    write(line, { level, name, message, fields }) {
      this.got.push([line, level, name, message, fields]);
    },
  };
  for (const sink of [object, (...args) => object.write(...args)])
    Logger.new({ sink, name: 'db', prefix: '%L ', redact: ['pin'] }).warn({ pin: 1 }, 'hi %d', 2);
  assert.deepEqual(
    got,
    Array(2).fill(['WARN hi 2 pin=[Redacted]', 'warn', 'db', 'hi 2', { pin: '[Redacted]' }]),
  );
});

test('an async function gets one line at a time, and close() waits for it', async () => {
  const got = [];
  const log = Logger.new({ sink: (line) => sleep(20 - got.length).then(() => got.push(line)) });
  for (const line of numbered(10)) log.info(line);
  await log.close();
  assert.deepEqual(got, numbered(10));
});

test('batches arrive in order, and one that is rejected is offered again', async () => {
  const { stdout, stderr } = await run(`let calls = 0;
    const log = Logger.new({ sink: { async writeBatch(records) {
      await null;
      if (++calls % 3 === 1) throw new Error('busy');
      console.log(records.map(({ message }) => message).join('\\n'));
    } } });
    for (let i = 0; i < 10000; i++) log.info('line %d', i);
    process.on('exit', () => console.error(calls < 100));`);
  assert.deepEqual(linesOf(stdout), numbered(10_000));
  assert.match(stderr, /^logfast: cannot write to the custom sink: busy.*\ntrue\n$/);
});

test('a sink that never answers costs counted drops, and neither blocks nor throws', async () => {
  const { code, stdout } =
    await run(`const log = Logger.new({ maxBuffer: 5000, timeout: 100, sink: { writeBatch: () => new Promise(() => {}) } });
    for (let i = 0; i < 1000; i++) log.error('x');
    await log.close();
    console.log(log.stats().dropped);`);
  assert.deepEqual([code, stdout], [0, '1000\n']);
});

/** The kinds of sink, as code. Each calls `take` with the messages that it is given. */
const SINKS = {
  function: 'sink: (_, { message }) => take([message])',
  'async function': 'sink: async (_, { message }) => { await null; take([message]); }',
  batch: 'sink: { writeBatch: (records) => take(records.map(({ message }) => message)) }',
  'async batch':
    'sink: { async writeBatch(records) { await sleep(1); take(records.map(({ message }) => message)); } }',
  stream: 'fh: { write: (line) => take([line.trim()]) }',
};

async function withSink(kind, refuses, act) {
  const { stdout, stderr } = await run(`import { setTimeout as sleep } from 'node:timers/promises';
    const got = [], errors = []; let down = false;
    const take = (lines) => { if (lines.some(${refuses})) throw new Error('no good'); got.push(...lines); };
    const log = Logger.new({ ${SINKS[kind]}, onError: ({ message }) => errors.push(message) });
    ${act}
    process.on('exit', () => console.log(JSON.stringify({ got, errors, ...log.stats() })));`);
  return { ...JSON.parse(stdout), stderr };
}

for (const kind of Object.keys(SINKS)) {
  test(`lines that a ${kind} always rejects are dropped and counted, and the rest go in order`, async () => {
    const bad = [0, 17, 18, 19, 250, 298];
    const { got, written, dropped, errors, stderr } = await withSink(
      kind,
      `(line) => ${JSON.stringify(bad)}.includes(Number(line.slice(5)))`,
      `for (let i = 0; i < 300; i++) log.info('line %d', i);`,
    );
    assert.deepEqual([got, written, dropped], [numbered(300).filter((_, i) => !bad.includes(i)), 294, 6]);
    assert.deepEqual(
      errors.map((error) => /dropped 1 line that .* refuses: no good$/.test(error)),
      Array(6).fill(true),
    );
    assert.equal(stderr.match(/refuses/g).length, 1);
  });

  test(`a ${kind} that is down for a while loses nothing, and a bad line then holds up no other`, async () => {
    const { got, dropped } = await withSink(
      kind,
      `(line) => down || line === 'bad'`,
      `down = true;
      for (let i = 0; i < 100; i++) log.info('line %d', i);
      await sleep(700);
      down = false;
      while (log.stats().buffered > 0) await sleep(10);
      log.info('bad');
      await sleep(300);
      log.info('line 100');
      while (log.stats().buffered > 0) await sleep(10);`,
    );
    assert.deepEqual([got, dropped], [numbered(101), 1]);
  });
}

test('a sink that fails half of the time, whatever the line, loses none', async () => {
  const { got, dropped } = await withSink(
    'function',
    '() => (globalThis.dice = (Math.imul(globalThis.dice ?? 1, 1103515245) + 12345) >>> 0) >= 2 ** 31',
    `for (let i = 0; i < 1500; i++) { log.info('line %d', i); if (i % 200 === 0) await sleep(5); }
    while (log.stats().buffered > 0) await sleep(10);`,
  );
  assert.deepEqual([got.toSorted(), dropped], [numbered(1500).sort(), 0]);
});

test('a sink that fails for want of descriptors is retried like any other', needs('prlimit'), async () => {
  const code = `import fs from 'node:fs';
    const log = Logger.new({ sink(line) { fs.closeSync(fs.openSync('/dev/null')); fs.writeSync(1, line); } });
    const hoard = [];
    try { for (;;) hoard.push(fs.openSync('/dev/null')); } catch {}
    log.info('kept');
    setTimeout(() => hoard.forEach((fd) => fs.closeSync(fd)), 50);`;
  const result = await start('prlimit', ['--nofile=64', process.execPath, ...script(code)]).done;
  assert.deepEqual([result.code, result.stdout], [0, 'kept']);
});
