import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Logger } from 'logfast';
import { linesOf, numbered, run } from '../support/index.js';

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
