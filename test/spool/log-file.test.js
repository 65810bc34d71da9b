// A writer that dies at a chosen point of its write to the log file. The next one must leave each line there once and whole.

import assert from 'node:assert/strict';
import {
  appendFileSync,
  copyFileSync,
  readFileSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { describe, test } from 'node:test';
import { gunzipSync, gzipSync } from 'node:zlib';
import { run, tempFile } from '../support/index.js';

const EARLIER = 'an earlier line\n';
/** 300 lines of 20 bytes. */
const linesWith = (start) =>
  Array.from({ length: 300 }, (_, i) => `${start}${String(i).padStart(19 - start.length, '.')}\n`).join('');
const LINES = linesWith('line');

const open = (file) =>
  `const log = Logger.new({ file: ${JSON.stringify(file)}, spool: true, maxBuffer: '64KB' });`;

/** Logs `lines`, and dies when `size` bytes of them are in the file. `others` get there first, as another process's would. */
async function dieInWrite(size, { lines = LINES, others = '' } = {}) {
  const file = tempFile();
  writeFileSync(file, EARLIER);
  const { signal } = await run(`import fs from 'node:fs'; ${open(file)}
    Date.now = () => ${Date.now()};
    const { writeSync } = fs;
    fs.writeSync = (fd, bytes, start) => {
      writeSync(fd, ${JSON.stringify(others)});
      writeSync(fd, bytes, start, ${size});
      process.kill(process.pid, 'SIGKILL');
    };
    log.config({ flushInterval: '1m' });
    for (const line of ${JSON.stringify(lines)}.match(/.+/g)) log.info(line);
    log.flush();`);
  assert.equal(signal, 'SIGKILL');
  return file;
}

const restart = (file) => run(`${open(file)} log.info('restarted');`);
const textOf = (file) => readFileSync(file, 'utf8');

/** Each moves the log away, and returns what reads it afterwards. */
const ROTATIONS = {
  'a rename': (file) => {
    renameSync(file, `${file}-old`);
    return () => textOf(`${file}-old`);
  },
  copytruncate: (file) => {
    copyFileSync(file, `${file}.1`);
    truncateSync(file);
    return () => textOf(`${file}.1`);
  },
  gzip: (file) => {
    writeFileSync(`${file}.1.gz`, gzipSync(readFileSync(file)));
    rmSync(file);
    return () => String(gunzipSync(readFileSync(`${file}.1.gz`)));
  },
};

describe('a kill', { concurrency: 3 }, () => {
  for (const [moment, size] of Object.entries({
    'before the write': 0,
    'in the first line': 7,
    'between two lines': 2000,
    'in a later line': 2007,
    'after the write': LINES.length,
  })) {
    test(`${moment} leaves each line once`, async () => {
      const file = await dieInWrite(size);
      await restart(file);
      assert.equal(textOf(file), `${EARLIER}${LINES}restarted\n`);
    });

    for (const [name, rotate] of Object.entries(ROTATIONS)) {
      test(`${moment}, and then ${name}, leaves each line once and both files whole`, async () => {
        const file = await dieInWrite(size);
        const old = rotate(file);
        await restart(file);
        assert.equal(old() + textOf(file), `${EARLIER}${LINES}restarted\n`);
        assert(old().endsWith('\n'));
      });
    }
  }

  test('does not mistake an earlier line with the same text for a waiting one', async () => {
    const file = await dieInWrite(0, { lines: EARLIER });
    await restart(file);
    assert.equal(textOf(file), `${EARLIER}${EARLIER}restarted\n`);
  });

  test("finds the write between another process's lines", async () => {
    const file = await dieInWrite(LINES.length, { others: 'line of another\n' });
    appendFileSync(file, 'line after\n');
    const { stderr } = await restart(file);
    assert.deepEqual(
      [textOf(file), stderr],
      [`${EARLIER}line of another\n${LINES}line after\nrestarted\n`, ''],
    );
  });

  // The kernel ends a write at a page. With the earlier line, this is 8 bytes into line 204.
  const others = 'a sibling 0\n';
  const torn = 4096 - EARLIER.length - others.length;
  for (const [start, blank] of [
    ['line', '       \n'],
    ['{"n":', '        '],
  ]) {
    test(`in a line that begins with ${start}, after which another process has written, has its piece blanked`, async () => {
      const lines = linesWith(start);
      const file = await dieInWrite(torn, { lines, others });
      appendFileSync(file, `${start} of another\n`);
      await restart(file);
      const [before, after] = [lines.slice(0, torn - 8), lines.slice(torn - 8)];
      assert.equal(
        textOf(file),
        `${EARLIER}${others}${before}${blank}${start} of another\n${after}restarted\n`,
      );
    });
  }

  test("leaves another process's line alone, though it begins like a waiting one", async () => {
    const file = await dieInWrite(2000);
    appendFileSync(file, 'line.......x\n');
    await restart(file);
    assert.equal(
      textOf(file),
      `${EARLIER}${LINES.slice(0, 2000)}line.......x\n${LINES.slice(2000)}restarted\n`,
    );
  });
});
