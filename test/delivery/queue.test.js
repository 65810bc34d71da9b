import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readClock } from '../../build/lib/base/clock.js';
import { Queue } from '../../build/lib/delivery/queue.js';
import { randomSource } from '../support/random.js';

test('through short writes, a full pipe and a full disk, delivered plus dropped is what was logged, in order', (t) => {
  t.mock.method(process.getBuiltinModule('node:fs'), 'writeSync', () => 0);
  let everDropped = 0;
  for (let seed = 1; seed <= 150; seed++) {
    const { int, pick } = randomSource(seed);
    let weather = 'fine';
    let received = '';
    const write = (backlog) => {
      if (weather !== 'settled' && int(4) === 0)
        weather = pick(['fine', 'fine', 'short', 'short', 'EAGAIN', 'ENOSPC']);
      if (weather === 'EAGAIN') return 0;
      if (weather === 'ENOSPC') throw Object.assign(new Error('full'), { code: weather });
      const size = weather === 'short' ? 1 + int(backlog.size) : backlog.fit(1 + int(600));
      received += backlog.textOf(size);
      return size;
    };
    const queue = new Queue({ name: 'the test', transport: 'test', write });
    const policy = {
      sync: int(5) === 0,
      maxBuffer: 200 + int(3000),
      overflow: pick(['block', 'drop']),
      onError: pick(['warn', 'throw']),
      timeout: 1000,
      encodeNote: (text) => Buffer.from(`${text}\n`),
    };
    const logged = Array.from({ length: 400 }, (_, i) => `${i} ${'x'.repeat(int(90))}`);
    for (const line of logged) {
      readClock();
      try {
        queue.write(Buffer.from(`${line}\n`), line.length + 1, pick([3, 6, 6, 6]), policy);
        if (int(30) === 0) queue.flush(policy);
      } catch (error) {
        assert.deepEqual([error.code, policy.onError], ['ENOSPC', 'throw']);
      }
      assert(queue.stats().buffered <= policy.maxBuffer + 40);
    }
    weather = 'settled';
    queue.flush(policy);

    let next = 0;
    let announced = 0;
    for (const line of received.split('\n').slice(0, -1)) {
      const gap = Number(/^logfast: dropped (\d+) lines?$/.exec(line)?.[1] ?? 0);
      if (!gap) assert.equal(line, logged[next], `seed ${seed}`);
      next += gap || 1;
      announced += gap;
    }
    assert.deepEqual([next, announced], [logged.length, queue.stats().dropped], `seed ${seed}`);
    everDropped += announced;
  }
  assert(everDropped > 0);
});
