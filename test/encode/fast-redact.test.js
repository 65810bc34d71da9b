// fast-redact defines the syntax of `redact` paths, and is the reference for what they mean.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import fastRedact from 'fast-redact';
import { recordOf } from '../support/index.js';
import { randomSource } from '../support/random.js';

const X = '[Redacted]';

function ours(paths, fields) {
  const { msg: _msg, ...rest } = recordOf({ redact: paths }, (log) => log.info(fields, 'm'));
  return rest;
}

const theirs = (paths, fields) => JSON.parse(fastRedact({ paths, censor: X })(fields));

test('on plain data, paths with at most one wildcard censor what fast-redact censors', () => {
  const { object, pick, int, many } = randomSource(8);
  const SPELLINGS = {
    a: ['.a', '["a"]'],
    b: ['.b', "['b']"],
    'c.d': ['["c.d"]'],
    0: ['[0]'],
    '*': ['.*', '[*]'],
  };
  const path = () => {
    const steps = [pick(['a', 'b']), ...many(3, () => pick(['a', 'b', 'c.d', '0']))];
    if (int(2)) steps[int(steps.length)] = '*';
    return steps.map((step, i) => (i === 0 ? step : pick(SPELLINGS[step]))).join('');
  };
  let censored = 0;
  for (let i = 0; i < 4000; i++) {
    const paths = [path(), ...many(2, path)];
    const fields = object(
      5,
      () => pick(['a', 'b', 'c.d']),
      () => pick([7, 0, true, false]),
    );
    const expected = theirs(paths, structuredClone(fields));
    assert.deepEqual(ours(paths, fields), expected, JSON.stringify([paths, fields]));
    if (JSON.stringify(expected).includes(X)) censored++;
  }
  assert(censored > 1000);
});

const nested = (path, value) => path.split('.').reduceRight((inner, key) => ({ [key]: inner }), value);

/** Each has the path, the data, what is right, and what fast-redact gives. */
const KNOWN_ERRORS = {
  'prints the secret of a frozen object': [
    'a.b',
    () => ({ a: Object.freeze({ b: 1 }) }),
    { a: { b: X } },
    { a: { b: 1 } },
  ],
  'prints a secret that is a getter': [
    'a.b',
    () => ({ a: Object.defineProperty({}, 'b', { get: () => 1, enumerable: true }) }),
    { a: { b: X } },
    { a: { b: 1 } },
  ],
  'prints a secret that comes from toJSON': [
    'a.b',
    () => ({ a: { toJSON: () => ({ b: 1 }) } }),
    { a: { b: X } },
    { a: { b: 1 } },
  ],
  'leaves a null uncensored': ['a', () => ({ a: null }), { a: X }, { a: null }],
  'misses a place under two wildcards': [
    '*.*.b.c',
    () => nested('c.b.b.c', 1),
    nested('c.b.b.c', X),
    nested('c.b.b.c', 1),
  ],
  'censors too much under three wildcards': [
    '*.*.*',
    () => nested('a.a', 1),
    nested('a.a', 1),
    nested('a.a', X),
  ],
};

for (const [name, [path, make, right, wrong]] of Object.entries(KNOWN_ERRORS)) {
  test(`fast-redact ${name}, and we do not`, () => {
    assert.deepEqual([ours([path], make()), theirs([path], make())], [right, wrong]);
  });
}
