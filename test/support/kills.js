// Kills writers that have a spool at random moments, restarts them, and checks the log that results.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { linesOf, run, startScript, tempFolder } from './index.js';
import { randomSource } from './random.js';

/** A writer that logs without end. After each call it stores the count in a mapped file, which outlasts it. */
const writer = (options, id, counter) => `import fs from 'node:fs'; import koffi from 'koffi';
  const mmap = koffi.load(null).func('void *mmap(void *, size_t, int, int, int, long)');
  const returned = new Int32Array(koffi.view(mmap(null, 4, 3, 1, fs.openSync(${JSON.stringify(counter)}, 'r+'), 0), 4));
  fs.writeSync(1, 'starting');
  const log = Logger.new(${JSON.stringify(options)});
  const pads = [0, 40, 900, 6000].map((size) => 'x'.repeat(size));
  for (let n = 0; ; returned[0] = ++n) {
    log.info({ id: ${id}, n, pad: pads[n % 4] }, 'line');
    if (n === 0) fs.writeSync(1, 'logging');
    if (n % 500 === 499) await new Promise(setImmediate);
  }`;

/** The text of each log file in `folder`, oldest first. */
export function logsIn(folder) {
  const names = readdirSync(folder).filter((name) => /^app\.log\.\d.*Z(\.gz)?$/.test(name));
  return [...names.sort(), 'app.log']
    .map((name) => (name.endsWith('.gz') ? gunzipSync : (bytes) => bytes)(readFileSync(join(folder, name))))
    .map(String);
}

/**
 * Has `writers` processes log to one file, and replaces each `rounds` times by a kill. Every line whose call has returned
 * must then be in the log once, whole and in order. Returns how many lines were checked, and how many restarts recovered some.
 */
export async function killAndCheck({ seed, rounds, writers = 1, rotate }) {
  const { int } = randomSource(seed);
  const folder = tempFolder();
  const options = { file: join(folder, 'app.log'), format: 'json', spool: true, maxBuffer: '1MB', rotate };
  const returned = new Map();
  let recoveries = 0;
  async function killOne(id, duringRecovery, delay) {
    const counter = join(folder, `${id}.count`);
    writeFileSync(counter, Buffer.alloc(4));
    const child = startScript(writer(options, id, counter));
    while (!child.output.stdout.includes(duringRecovery ? 'starting' : 'logging'))
      await Promise.race([once(child.stdout, 'data'), child.done.then(({ stderr }) => assert.fail(stderr))]);
    await sleep(delay);
    child.kill('SIGKILL');
    const { signal, stderr } = await child.done;
    assert.match(`${signal} ${stderr}`, /^SIGKILL (logfast: recovered \d+ lines? from the spool in .*\n)?$/);
    if (stderr) recoveries++;
    returned.set(id, readFileSync(counter).readInt32LE());
  }
  const plans = Array.from({ length: writers }, (_, slot) =>
    Array.from({ length: rounds }, (_, round) => [slot * rounds + round, int(4) === 0, int(40)]),
  );
  await Promise.all(
    plans.map(async (plan) => {
      for (const each of plan) await killOne(...each);
    }),
  );
  await run(`await Logger.new(${JSON.stringify(options)}).close();`);

  const counts = new Map();
  let lines = 0;
  for (const text of logsIn(folder)) {
    assert(text === '' || text.endsWith('\n'), `seed ${seed}: a file ends in mid-line`);
    // Where several processes write, the piece of a torn line is blanked.
    for (const line of linesOf(text).filter((each) => writers === 1 || each.trim())) {
      const { id, n } = JSON.parse(line);
      const seen = counts.get(id) ?? new Set();
      // A recovered line may go to a newer file than a sibling's, so only a single writer's files show the order.
      assert(
        writers === 1 ? n === seen.size : !seen.has(n),
        `seed ${seed}: writer ${id} repeats or skips at ${n}`,
      );
      counts.set(id, seen.add(n));
      lines++;
    }
  }
  for (const [id, count] of returned) {
    const seen = counts.get(id) ?? new Set();
    for (let n = 0; n < count; n++)
      assert(seen.has(n), `seed ${seed}: writer ${id} has lost line ${n} of ${count}`);
    assert(seen.size <= count + 1);
  }
  assert.deepEqual(
    readdirSync(folder).filter((name) => name.includes('spool')),
    [],
  );
  rmSync(folder, { recursive: true });
  return { lines, recoveries };
}
