import assert from 'node:assert/strict';
import { test } from 'node:test';
import { collect, linesOf, run } from '../support/index.js';

test('a timestamp lies between the clock readings around its call, all through one long turn', () => {
  const { log, lines } = collect({ prefix: '%S' });
  for (const end = Date.now() + 300; Date.now() < end; lines.length = 0) {
    const before = Date.now();
    log.info('');
    const logged = Number(lines[0].replace('.', '').slice(0, -3));
    assert(before <= logged && logged <= Date.now(), `${logged} against ${before}`);
  }
});

test('microseconds advance within a millisecond', () => {
  const { log, lines } = collect({ prefix: '%S' });
  for (let i = 0; i < 2000; i++) log.info('');
  assert(new Set(lines).size > new Set(lines.map((line) => line.slice(0, -3))).size * 2);
});

test('timestamps follow a faked clock at once, forwards and back, and the real one afterwards', (t) => {
  const { log, lines } = collect({ prefix: '%{iso}' });
  log.info('');
  t.mock.timers.enable({ apis: ['Date'], now: 1_700_000_000_123 });
  log.info('');
  t.mock.timers.setTime(5);
  log.info('');
  t.mock.timers.reset();
  log.info('');
  assert.deepEqual(lines.slice(1, 3), ['2023-11-14T22:13:20.123Z', '1970-01-01T00:00:00.005Z']);
  assert(Math.abs(Date.parse(lines[3]) - Date.now()) < 5000);
});

test('timestamps follow a step of the system clock', async () => {
  // A bound function looks native, so the logger takes it for the real clock.
  const { stdout } = await run(
    `const log = Logger.new({ fh: 1, prefix: '%S' });
    for (globalThis.step of [0, 3600_000, -7200_000]) {
      for (const end = performance.now() + 3; performance.now() < end; );
      log.info(' %d', Date.now());
    }`,
    {
      flags: [
        '--import',
        'data:text/javascript,const now = Date.now; Date.now = (() => now() + (globalThis.step || 0)).bind()',
      ],
    },
  );
  const gaps = linesOf(stdout).map((line) => Math.abs(line.split(' ')[0] * 1000 - line.split(' ')[1]));
  assert.deepEqual(
    gaps.map((gap) => gap < 1000),
    [true, true, true],
  );
});

test('local time follows daylight saving, and utc ignores it', async () => {
  const { stdout } = await run(
    `const logs = [false, true].map((utc) => Logger.new({ fh: 1, utc, prefix: '%D %T %{time:%z %a %e %b %j %I%p}' }));
    for (const time of ['2026-03-08T06:59:59Z', '2026-03-08T07:00:00Z']) {
      Date.now = () => Date.parse(time);
      for (const log of logs) log.info('');
    }`,
    { env: { TZ: 'America/New_York' } },
  );
  assert.deepEqual(linesOf(stdout), [
    '2026-03-08 01:59:59 -0500 Sun  8 Mar 067 01AM',
    '2026-03-08 06:59:59 +0000 Sun  8 Mar 067 06AM',
    '2026-03-08 03:00:00 -0400 Sun  8 Mar 067 03AM',
    '2026-03-08 07:00:00 +0000 Sun  8 Mar 067 07AM',
  ]);
});
