import assert from 'node:assert/strict';
import { test } from 'node:test';
import { withContext } from 'logfast';
import pino from 'logfast/pino';
import { collect, lineOf, recordOf, run } from '../support/index.js';
import { randomSource } from '../support/random.js';

const LARGE = {
  'a Buffer': Buffer.alloc(10_000),
  'an array': Array.from({ length: 50_000 }, (_, id) => ({ id })),
  'a Map': new Map(Array.from({ length: 50_000 }, (_, i) => [i, i])),
  'a dictionary': Object.fromEntries(Array.from({ length: 8000 }, (_, i) => [`k${i}`, { a: 1, b: [i] }])),
  'a string': 'é"'.repeat(1e6),
  'strings in a list': Array(50).fill('x'.repeat(1e5)),
};

for (const [kind, body] of Object.entries(LARGE)) {
  test(`a large member is cut, and leaves room for its siblings: ${kind}`, () => {
    const cause = Object.assign(new Error('inner'), { body, code: 'E2' });
    const err = Object.assign(new Error('outer', { cause }), { body, code: 'E1' });
    const fields = { body, err, after: 1 };
    for (const limits of [{}, { line: 16_000 }]) {
      const act = (log) => log.child({ bound: body, id: 7 }).error(fields, 'failed');
      const { id, err: logged, after, msg } = recordOf({ limits }, act);
      assert.deepEqual([id, logged.code, logged.cause.code, after, msg], [7, 'E1', 'E2', 1, 'failed']);
      assert.match(JSON.stringify(logged.body), /\[truncated\]/);
      const text = lineOf({ limits }, act);
      assert.match(
        text,
        /^failed .* id=7 .* err\.code=E1 .* err\.cause\.code=E2 after=1\n {4}Error: outer\n/,
      );
      assert.equal(text.match(/^ {4}Error: outer/gm).length, 1);
    }
    const { errors } = recordOf({}, (log) => log.error(new AggregateError([cause, new Error('second')]))).err;
    assert.deepEqual([errors[0].code, errors[1].message], ['E2', 'second']);
    pino({}, { write: (line) => assert.equal(JSON.parse(line).err.code, 'E1') }).error(err);
  });
}

for (const [kind, body] of Object.entries(LARGE)) {
  test(`many large members leave room for the last: ${kind}`, () => {
    const many = Object.fromEntries(Array.from({ length: 40 }, (_, i) => [`m${i}`, body]));
    const last = { id: 'c7f1e2a4-5b6d-4e8f-9a0b-1c2d3e4f5a6b', tags: ['a', 'b'] };
    const { inside, list } = recordOf({}, (log) =>
      log.info({ inside: { ...many, last }, list: [...Object.values(many), last] }),
    );
    assert.deepEqual([inside.last, list.at(-1)], [last, last]);
  });
}

test('many large fields leave room for the last, in a call and in children', () => {
  const large = (from, length) =>
    Object.fromEntries(Array.from({ length }, (_, i) => [`m${from + i}`, LARGE['a string']]));
  for (const act of [
    (log) => log.info({ ...large(0, 200), last: 1 }),
    (log) => log.child(large(0, 40)).info({ last: 1 }),
    (log) => log.child(large(0, 1)).child(large(1, 1)).child(large(2, 2)).info({ last: 1 }),
  ]) {
    assert.equal(recordOf({}, act).last, 1);
    assert.match(lineOf({}, act).slice(-40), / last=1$/);
  }
});

const long = 'x'.repeat(200_000);

for (const [kind, body] of Object.entries({
  'a URL': new URL(`http://localhost/${long}`),
  'what toJSON gives': { toJSON: () => long },
  numbers: Array.from({ length: 9000 }, (_, i) => i * 1e9),
  'an object that cuts its own member': { long, id: 1 },
  'an Error': new Error(long),
  'many short rows': '日本\n'.repeat(20_000),
})) {
  test(`in each format, values that fill a line leave room for the last: ${kind}`, () => {
    const last = { id: 'the last' };
    for (const format of ['text', 'json', 'pretty']) {
      for (const length of [1, 20]) {
        const many = Object.fromEntries(Array.from({ length }, (_, i) => [`m${i}`, body]));
        for (const act of [
          (log) => log.info({ ...many, last }),
          (log) => log.info({ list: [...Object.values(many), last] }),
          (log) => log.child(many).info({ last }),
        ]) {
          const line = lineOf({ format, limits: { line: 100_000 } }, act);
          assert.ok(line.includes(last.id), `${format}, ${length}: ${act}`);
        }
      }
    }
  });
}

test('a long message leaves room for the fields, and for the code and cause of the Error that lends it', () => {
  for (const length of [3000, 5000, 9000, 50_000]) {
    for (const text of ['x'.repeat(length), 'é\n'.repeat(length)]) {
      const err = Object.assign(new Error(text, { cause: new Error('the cause') }), { code: 'E42' });
      for (const format of ['text', 'json', 'pretty']) {
        const options = { format, limits: { line: 8096 } };
        const lent = lineOf(options, (log) => log.child({ id: 'R7' }).error(err));
        for (const part of ['R7', 'E42', 'the cause'])
          assert.ok(lent.includes(part), `${format} ${length} ${part}`);
        const given = lineOf(options, (log) => log.error({ user: { id: 'R7' } }, 'body %s', text));
        assert.ok(given.includes('R7'), `${format} ${length}`);
        assert.ok([lent, given].every((line) => Buffer.byteLength(line) < 8096));
      }
    }
  }
  const lines = [];
  pino({}, { write: (line) => lines.push(line) }).error(
    Object.assign(new Error('x'.repeat(4e5)), { code: 'E42' }),
  );
  assert.equal(JSON.parse(lines[0]).err.code, 'E42');
});

test('a child or a context carries a thousand fields, and then a marker', () => {
  const expected = {
    k0: 'new',
    ...Object.fromEntries(Array.from({ length: 999 }, (_, i) => [`k${i + 1}`, i + 1])),
  };
  const layers = [...Array.from({ length: 1100 }, (_, i) => ({ [`k${i}`]: i })), { k0: 'new' }];
  const nest = (log, i = 0) =>
    i === layers.length ? log.info('m') : withContext(layers[i], () => nest(log, i + 1));
  const chain = (log) => layers.reduce((parent, fields) => parent.child(fields), log);
  for (const act of [
    nest,
    (log) => chain(log).info('m'),
    (log) => log.child(Object.assign({}, ...layers)).info('m'),
    (log) => {
      const child = chain(log);
      log.config({ redact: ['none'] });
      child.info('m');
    },
  ])
    assert.deepEqual(recordOf({}, act), { ...expected, '...': '[truncated]', msg: 'm' });
});

test('a value that does not fit is read once, in every format', () => {
  for (const format of ['text', 'json', 'pretty']) {
    let reads = 0;
    const counted = (value) =>
      Object.defineProperty({}, 'got', { enumerable: true, get: () => ++reads && value });
    const fields = { a: counted(LARGE['a string']), b: counted(LARGE['an array']), c: counted(1) };
    const serializers = { a: (value) => ++reads && value };
    assert.match(
      lineOf({ format, serializers, limits: { line: 2000 } }, (log) => log.info(fields, 'm')),
      /truncated/,
    );
    assert.equal(reads, 4, format);
  }
});

test('a cut line is within its limit and keeps its message and small fields, in every format', () => {
  const { object, string, int } = randomSource(9);
  for (let i = 0; i < 600; i++) {
    const line = 400 + int(600);
    const format = ['text', 'pretty', 'json'][i % 3];
    const fields = { first: 'F1', big: { a: object(3), b: string(2000) }, text: string(1500), last: 'L2' };
    const cut = lineOf({ format, prefix: '%T %L ', limits: { line } }, (log) =>
      log.warn(fields, `start${string(900)}`),
    );
    assert(Buffer.byteLength(cut) < line && cut.isWellFormed(), cut);
    for (const part of [/warn/i, /start/, /F1/, /L2/]) assert.match(cut, part);
  }
});

test("a child's fields that fit one by one, but not together, leave room for the rest", () => {
  const body = 'x'.repeat(4e5);
  const act = (log) => log.child({ a: body, b: body, c: body, bound: 7 }).info({ id: 1 }, 'm');
  const { bound, id } = recordOf({}, act);
  assert.deepEqual([bound, id], [7, 1]);
  const lines = [];
  act(pino({}, { write: (line) => lines.push(line) }));
  assert.match(lines[0].slice(-60), /"bound":7,"id":1,/);
});

test('a value that grows when it is quoted or indented leaves room for its siblings', () => {
  const limits = { line: 8096 };
  const json = JSON.stringify(Array.from({ length: 2000 }, () => ({ a: 'b' })));
  const text = lineOf({ limits }, (log) => log.info({ o: { body: json, data: json, code: 'E1' } }));
  assert.equal(JSON.parse(JSON.parse(text.slice(2))).code, 'E1');
  const err = Object.assign(new Error('no'), { body: Buffer.alloc(10_000), code: 'E1' });
  const pretty = lineOf({ limits, format: 'pretty' }, (log) => log.error(err));
  assert.match(pretty, /\[truncated\]\n +code: E1$/);
});

test('a format reads an argument once in each way, however often it names it', () => {
  let reads = 0;
  const value = { toJSON: () => ++reads, toString: () => String(++reads) };
  const line = lineOf({}, (log) => log.info('%1$j %1$.1s %1$d|'.repeat(3), value));
  assert.equal(line, '1 2 2|'.repeat(3));
});

test('a long chain of children writes what a short one with the same fields would', () => {
  const { int } = randomSource(3);
  const { log, lines } = collect({ format: 'json' });
  const fields = new Map();
  let child = log;
  for (let i = 0; i < 600; i++) {
    const key = `k${int(120)}`;
    child = child.child({ [key]: i });
    fields.delete(key);
    fields.set(key, i);
    if (i % 97 === 0) log.config({ redact: [`none${i}`] });
    child.info({ k5: 'own' }, 'm');
    const expected = JSON.stringify(
      Object.fromEntries([...[...fields].filter(([name]) => name !== 'k5'), ['k5', 'own']]),
    );
    assert.equal(lines[i].slice(lines[i].indexOf('"info",') + 7), `${expected.slice(1, -1)},"msg":"m"}`);
  }
});

test('a long chain of children with options writes what a short one would, as it was when they were made', () => {
  for (const keys of [3, 50]) {
    const { int } = randomSource(keys);
    const { log, lines } = collect({ format: 'json' });
    const fields = new Map();
    let child = log;
    for (let i = 0; i < 400; i++) {
      const key = `k${int(keys)}`;
      const value = int(9) === 0 ? undefined : [i];
      child = child.child({ [key]: value }, int(3) === 0 ? undefined : { redact: [`k${i}.none`] });
      if (value) fields.delete(key);
      if (value) fields.set(key, [i]);
      if (int(40) !== 0) continue;
      value?.push('later');
      child.info({ k1: 'own' });
      value?.pop();
      const expected = Object.fromEntries([...[...fields].filter(([name]) => name !== 'k1'), ['k1', 'own']]);
      assert.equal(lines.at(-1).split('"info",')[1], `${JSON.stringify(expected).slice(1, -1)},"msg":""}`);
    }
    assert.ok(lines.length > 5);
  }
});

test('the work for a chain of children with one key grows with its length, with or without options', () => {
  for (const options of [undefined, { redact: ['p'] }]) {
    const readsFor = (length) => {
      let reads = 0;
      const n = { toJSON: () => ++reads };
      const { log } = collect({});
      let child = log;
      for (let i = 0; i < length; i++) {
        child = child.child({ n }, options);
        child.info('m');
      }
      log.config({ utc: true });
      child.info('m');
      return reads;
    };
    assert.ok(readsFor(1600) < 5 * readsFor(400));
  }
});

const chain = (fields, length = 8000) =>
  `let child = log; for (let i = 0; i < ${length}; i++) child = child.child(${fields});`;

for (const [what, code, pattern] of [
  [
    'children with different keys',
    `${chain("{ ['k' + i]: i, id: i }")} child.info('m')`,
    /^m k0=0 .* \.\.\.=\[truncated\] id=7999\n$/,
  ],
  [
    'children with one key, reconfigured',
    `${chain('{ id: i }', 100_000)} log.config({ prefix: '%{field:no}' }); child.info('m')`,
    /^m id=99999\n$/,
  ],
  [
    'children that each repeat a redaction',
    `for (let i = 0; i < 3000; i++) log = log.child({}, { redact: { paths: ['p.a'], keys: ['k'] } });
    log.info({ p: { a: 1 }, k: 1 }, 'm')`,
    /^m p=.*Redacted.* k=\[Redacted\]\n$/,
  ],
  [
    'contexts with different keys',
    `const { withContext } = await import('logfast');
    const nest = (i) => i === 5000 ? log.info('m') : withContext({ ['k' + i]: i }, async () => { await 0; await nest(i + 1); });
    await nest(0)`,
    /^m k0=0 .* k999=999 \.\.\.=\[truncated\]\n$/,
  ],
  [
    'pino children',
    `log = pino({}, out); ${chain("{ ['k' + i]: i }")} log.level = 'debug'; child.debug(child.bindings().k7)`,
    /"\.\.\.":"\[truncated\]","msg":7\}\n$/,
  ],
  ['wide conversions', `log.info('%1$999999s'.repeat(1000), 'x')`, /^ +.*\[truncated\]\n$/],
  ['a format of 10 MB', `log.info('%s'.repeat(5e6), 'x')`, /^x%s%s.*\[truncated\]\n$/],
  ['10 MB of percent signs', `log.info('%%'.repeat(5e6), 'x')`, /^%%.*\[truncated\]\n$/],
  ['a pino format of 10 MB', `pino({}, out).info('%s'.repeat(5e6), 'x')`, /^\{.*%s%s.*\[truncated\]"\}\n$/],
  ['a console format of 10 MB', `pino(log).info('%s'.repeat(5e6), 'x')`, /^x%s%s.*\[truncated\]\n$/],
]) {
  test(`${what}: memory stays bounded`, async () => {
    const { stdout, stderr } = await run(
      `import pino from 'logfast/pino';
      const out = { write: (line) => process.stdout.write(line.slice(0, 60) + line.slice(60).slice(-60)) };
      let log = Logger.new({ fh: out }); ${code}`,
      { flags: ['--max-old-space-size=96'] },
    );
    assert.match(stderr + stdout, pattern);
  });
}

test('a line of many short fields stays whole when its last getter logs', () => {
  const { log, lines } = collect({ format: 'json' });
  const wide = Object.fromEntries(Array.from({ length: 400 }, (_, i) => [`k${i}`, `the value of ${i}`]));
  const fields = Object.defineProperty({ ...wide }, 'last', {
    enumerable: true,
    get: () => log.info('from the getter') ?? 1,
  });
  // The keys are cached only after many lines.
  for (let i = 0; i < 200; i++) {
    log.info(fields, 'wide');
    const { time: _, level: __, ...written } = JSON.parse(lines.at(-1));
    assert.deepEqual(written, { ...wide, last: 1, msg: 'wide' });
  }
});
