import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needs, run, startReceiver, tempFile } from './support/index.js';

/**
 * Heap bytes a call, flushes included: the least over warm stretches in which no collection falls. Timers allocate more
 * on a busy machine, so it tries many stretches, and stops at the first that has at most `enough`.
 */
async function allocation(options, call, { lines = 100_000, enough = 2 } = {}) {
  const { stdout, stderr } = await run(
    `import { getHeapStatistics } from 'node:v8';
    const log = Logger.new(${JSON.stringify({ file: tempFile(), prefix: '%D %T [%L] ', ...options })});
    const users = ['ann', 'zoë'], fields = { user: 'ann', path: '/a b', status: 200, ms: 12, ok: true };
    const bound = { reqId: 7, user: 'ann' };
    const holder = { order: new (class { at = new Date(); })() }, query = 'select "id"\\n  from "orders" limit 1';
    function calls(count) { for (let i = 0; i < count; i++) ${call}; }
    for (let i = 0; i < 300; i++) calls(100);
    const growths = [];
    for (let round = 0; round < 40 && !growths.some((growth) => growth >= 0 && growth <= ${enough}); round++) {
      const before = getHeapStatistics().used_heap_size;
      calls(${lines});
      log.flush();
      growths.push((getHeapStatistics().used_heap_size - before) / ${lines});
    }
    console.log(Math.min(...growths.filter((growth) => growth >= 0)));`,
    { flags: ['--min-semi-space-size=128', '--max-semi-space-size=128'] },
  );
  assert.equal(stderr, '');
  return Number.parseFloat(stdout);
}

for (const [name, options, call] of [
  ['a constant message', {}, `log.info('request served')`],
  ['%s and %d arguments', {}, `log.info('user %s took %d ms', users[i & 1], i)`],
  ['six arguments', {}, `log.info('%s %s %d %d %d', 'a', 'b', i, 2, 3)`],
  ['widths, flags, %x and a boolean', {}, `log.info('%-8s %+5d %08x %s', 'ann', i, i, i > 5)`],
  ['a class instance with a Date', { format: 'json' }, `log.info(holder, 'done')`],
  ['text with quotes and newlines', { format: 'json' }, `log.info('%s', query)`],
  ['five fields in text', {}, `log.info(fields, 'done')`],
  ['five fields in JSON', { format: 'json' }, `log.info(fields, 'done')`],
  ['five fields in JSON with a spool', { format: 'json', spool: true }, `log.info(fields, 'done')`],
  [
    'fields that no redaction reaches',
    { format: 'json', redact: { paths: ['req.token'], keys: ['pass'] } },
    `log.info(fields, 'done')`,
  ],
]) {
  test(`at most 2 heap bytes a line for ${name}`, async () => {
    const bytes = await allocation(options, call);
    assert(bytes <= 2, `${bytes} bytes`);
  });
}

test('at most 200 heap bytes for a new child and one line', async () => {
  const bytes = await allocation({ format: 'json' }, `log.child(bound).info('done')`, { enough: 200 });
  assert(bytes <= 200, `${bytes} bytes`);
});

test('a disabled call with arguments allocates nothing', async () => {
  assert.equal(
    Math.round(
      await allocation({ level: 'INFO' }, `log.debug('user %s took %d ms', users[i & 1], i)`, {
        enough: 0.4,
      }),
    ),
    0,
  );
});

test('the measurement sees a call that does allocate', async () => {
  assert((await allocation({}, 'log.info(`request ${i} served`)', { enough: 1000 })) > 16);
});

test(
  'at most 2 heap bytes a line for a datagram, with the waiting',
  needs('perl', 'unix-dgram'),
  async (t) => {
    const { path } = await startReceiver(t);
    const bytes = await allocation(
      { type: 'unix', path },
      `log.info('user %s took %d ms', users[i & 1], i)`,
      { lines: 10_000 },
    );
    assert(bytes <= 2, `${bytes} bytes`);
  },
);

test('messages, formats and keys that never repeat are not retained', async () => {
  const { stdout } = await run(
    `const log = Logger.new({ file: ${JSON.stringify(tempFile())} });
    const flood = (from) => { for (let i = from; i < from + 1e5; i++) { log.info('m'.repeat(200) + i); log.info({ ['k' + i]: 1 }, 'f'.repeat(200) + i + '%d', 1); } };
    const used = () => { gc(); gc(); return process.memoryUsage().heapUsed; };
    const before = used();
    flood(0);
    console.log(used() - before);`,
    { flags: ['--expose-gc'] },
  );
  // Compiled code accounts for about 1 MB. Caches full of these strings would add several more.
  assert(Number.parseInt(stdout, 10) < 2_000_000, stdout);
});
