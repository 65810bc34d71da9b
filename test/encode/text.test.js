import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Logger } from 'logfast';
import { collect, lineOf, readLines, tempFile } from '../support/index.js';
import { randomSource } from '../support/random.js';

test('control characters cannot forge a line or drive a terminal', () => {
  const text = 'a\nb\rc\x1b[31m\td\x7f\x9b\u2028\0';
  const escaped = 'a\\nb\\rc\\x1b[31m\td\\x7f\\x9b\\u2028\\x00';
  assert.equal(
    lineOf({}, (log) => log.info(text)),
    escaped,
  );
  assert.equal(
    lineOf({}, (log) => log.info(`${text} %s %9s %c`, text, text, 10)),
    `${escaped} ${escaped} ${escaped} \\n`,
  );
});

test("multiline 'prefix' repeats the prefix, and 'raw' writes verbatim", () => {
  assert.equal(
    lineOf({ multiline: 'prefix', prefix: '[%L] ' }, (log) => log.info('a\n%s', 'b\x1b\nc')),
    '[INFO] a\n[INFO] b\\x1b\n[INFO] c',
  );
  assert.equal(
    lineOf({ multiline: 'raw', prefix: '> ' }, (log) => log.info('a\n\x1bb')),
    '> a\n\x1bb',
  );
});

test('short, long and cached text all give the same bytes', () => {
  const { string, pick } = randomSource(3);
  const loggers = [collect({ multiline: 'raw' }), collect({ format: 'json' }), collect()];
  for (let i = 0; i < 1500; i++) {
    const text = pick([
      () => string(60),
      () => string(90, [...'plain ascii']) + string(1) + string(9, ['x']),
    ])();
    for (const { log, lines } of loggers) {
      lines.length = 0;
      log.info('%s', text);
      for (let again = 0; again < (i % 20 ? 1 : 200); again++) log.info(text);
      assert.equal(new Set(lines.map((line) => line.replace(/^\{"time":"[^"]+"/, ''))).size, 1);
    }
    assert.equal(loggers[0].lines[0], text.toWellFormed());
    assert(loggers[1].lines[0].endsWith(`"msg":${JSON.stringify(text)}}`));
    assert.doesNotMatch(loggers[2].lines[0], /[\0-\x08\n-\x1f\x7f-\x9f\u2028]/);
  }
});

test('a line larger than the buffer arrives whole and in order', async () => {
  const file = tempFile();
  const log = Logger.new({ file });
  const expected = Array.from({ length: 200 }, (_, i) =>
    i % 50 === 49 ? '😀é'.repeat(100_000) : `small ${i}`,
  );
  for (const line of expected) log.info(line);
  await log.close();
  assert.deepEqual(readLines(file), expected);
});

test('a line past the limit is cut on a character boundary and marked', () => {
  for (let lead = 0; lead < 4; lead++) {
    const line = lineOf({}, (log) => log.info('x'.repeat(lead) + '😀'.repeat(400_000)));
    assert.match(line.slice(-20), /😀\.\.\.\[truncated\]$/u);
    assert(Buffer.byteLength(line) < 2 ** 20 && Buffer.byteLength(line) > 2 ** 20 - 8);
  }
});

test('text of many kilobytes keeps each surrogate pair and escape, wherever it falls', () => {
  for (let lead = 4088; lead < 4100; lead++) {
    for (const middle of ['😀', '"\n', '\ud800', 'é\x85']) {
      const text = `${'x'.repeat(lead)}${middle}`.repeat(3);
      assert(lineOf({ format: 'json' }, (log) => log.info(text)).endsWith(`"msg":${JSON.stringify(text)}}`));
    }
  }
});
