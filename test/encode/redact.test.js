import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Logger, withContext } from 'logfast';
import { createTestLogger } from 'logfast/testing';
import { collect, recordOf } from '../support/index.js';
import { randomSource } from '../support/random.js';

const SECRET = 'hunter2';
const redacted = (redact, fields) => recordOf({ redact }, (log) => log.info(fields, 'm'));

function censor(value, [step, ...rest]) {
  if (typeof value !== 'object' || value === null) return;
  for (const key of Object.keys(value).filter((each) => step === '*' || step === each)) {
    if (rest.length === 0) value[key] = '[Redacted]';
    else censor(value[key], rest);
  }
}

test('random paths censor exactly what they name, and leave the input as it was', () => {
  const { object, pick, int } = randomSource(7);
  for (let i = 0; i < 3000; i++) {
    const paths = Array.from({ length: 1 + int(3) }, () =>
      Array.from({ length: 1 + int(4) }, () => pick(['a', 'b', 'c', '0', '*', '*'])),
    );
    const fields = object(
      5,
      () => pick(['a', 'b', 'c']),
      () => 'value',
    );
    const [before, expected] = [structuredClone(fields), structuredClone(fields)];
    for (const path of paths) censor(expected, path);
    assert.deepEqual(
      redacted(
        paths.map((path) => path.join('.')),
        fields,
      ),
      { ...expected, msg: 'm' },
    );
    assert.deepEqual(fields, before);
  }
});

class User {
  password = SECRET;
  toString() {
    return `User ${this.password}`;
  }
}
const carriers = {
  'a frozen object': () => Object.freeze({ password: SECRET }),
  'a getter': () => ({
    get password() {
      return SECRET;
    },
  }),
  'a getter that throws it': () => ({
    get password() {
      throw new Error(SECRET);
    },
  }),
  'a class instance': () => new User(),
  toJSON: () => ({ toJSON: () => ({ password: SECRET }) }),
  'a toJSON that throws it': () => ({
    toJSON() {
      throw new Error(SECRET);
    },
  }),
  'a class getter': () =>
    Object.create({
      get password() {
        return SECRET;
      },
      toString: User.prototype.toString,
    }),
  'an instance whose toJSON omits it': () => Object.assign(new User(), { toJSON: () => ({}) }),
  'a URL': () => new URL(`postgres://ann:${SECRET}@db.test/`),
  'a Map': () => new Map([['password', SECRET]]),
  'an Error': () => Object.assign(new Error('x'), { password: SECRET }),
};

for (const [name, make] of Object.entries(carriers)) {
  test(`a secret in ${name} appears nowhere`, () => {
    for (const redact of [
      ['password', 'user.password', 'wrapped.password', 'err.password', 'err.cause.password'],
      { keys: ['PassWord'] },
    ]) {
      for (const format of ['text', 'json']) {
        const serializers = { wrapped: ({ inner }) => inner };
        const log = createTestLogger({
          redact,
          format,
          serializers,
          prefix: '%{field:user} %{field:password} ',
        });
        log.info({ user: make() }, 'field');
        log.info(make(), 'the fields themselves');
        log.info({ wrapped: { inner: make() } }, 'serializer');
        log.child({ user: make() }).info('child');
        log.child(make()).info('the child fields themselves');
        withContext({ user: make() }, () => log.info('context'));
        log.info('%s %j %o %d', make(), make(), make(), make(), make(), 'spare');
        log.error(new Error('outer', { cause: make() }));
        assert.equal(log.records.length, 8);
        assert.doesNotMatch(JSON.stringify(log.records), new RegExp(SECRET));
      }
    }
  });
}

test("a redacted Error message is gone from the stack and the line's message too", () => {
  for (const format of ['text', 'json']) {
    const { log, lines } = collect({ format, redact: ['err.message'] });
    log.error(new Error(`${SECRET}\n  at ${SECRET}`));
    log.error('%s!', new Error(SECRET));
    assert.doesNotMatch(lines.join(), new RegExp(SECRET));
    assert.match(lines[0], /redact\.test\.js/);
  }
});

test('paths take hyphens, brackets and quotes, and add nothing that is absent', () => {
  const fields = {
    h: { 'x-api-key': 1, 'a.b': 2, '*': 3, open: 4 },
    users: [{ token: 5 }, {}],
    list: [6, 7],
    text: 'abc',
  };
  assert.deepEqual(
    redacted(
      {
        paths: [
          'h.x-api-key',
          'h["a.b"]',
          "['h']['*']",
          'users[*].token',
          'list[1]',
          'text.length',
          'no.such',
        ],
        censor: 0,
      },
      fields,
    ),
    {
      h: { 'x-api-key': 0, 'a.b': 0, '*': 0, open: 4 },
      users: [{ token: 0 }, {}],
      list: [6, 0],
      text: 'abc',
      msg: 'm',
    },
  );
});

test('a key that is renamed is still redacted', () => {
  assert.deepEqual(redacted(['time', 'level.a'], { time: SECRET, level: { a: SECRET } }), {
    _time: '[Redacted]',
    _level: { a: '[Redacted]' },
    msg: 'm',
  });
});

test('a censor function gets the value and its path; if it throws, the value is withheld; remove drops the key', () => {
  const fields = { a: { b: [SECRET] }, c: SECRET };
  const paths = ['a.b[*]', 'c'];
  assert.deepEqual(
    redacted({ paths, censor: (value, path) => `${path.join('/')}:${value.length}` }, fields),
    { a: { b: ['a/b/0:7'] }, c: 'c:7', msg: 'm' },
  );
  assert.deepEqual(redacted({ paths, censor: (value) => value.no.such }, fields), {
    a: { b: ['[Redacted]'] },
    c: '[Redacted]',
    msg: 'm',
  });
  assert.deepEqual(redacted({ paths, remove: true }, fields), { a: { b: [null] }, msg: 'm' });
});

test('redaction that is configured later reaches children and well-known keys', () => {
  const { log, lines } = collect();
  const child = log.child({ token: SECRET });
  for (let i = 0; i < 500; i++) child.info({ pin: SECRET }, 'm');
  log.config({ redact: ['token', 'pin'] });
  child.info({ pin: SECRET }, 'm');
  assert.equal(lines.at(-1), 'm token=[Redacted] pin=[Redacted]');
});

test('%s does not trust the toString of an object that was too large to search', () => {
  const log = createTestLogger({ redact: { keys: ['password'] }, limits: { entries: 2 } });
  log.info('%s', { a: 1, b: 2, c: { password: SECRET }, toString: () => SECRET });
  assert.deepEqual(log.lines, ['{"a":1,"b":2,"...":"[truncated]"}']);
});

test("a child's redaction adds to its parent's", () => {
  const log = createTestLogger({ redact: { keys: ['a'], paths: ['b'] } });
  for (const redact of [['c'], []]) log.child({ a: 1 }, { redact }).info({ b: 2, c: 3 }, 'm');
  assert.deepEqual(log.lines, [
    'm a=[Redacted] b=[Redacted] c=[Redacted]',
    'm a=[Redacted] b=[Redacted] c=3',
  ]);
});

test("a child's censor function sees none of its parent's secrets", () => {
  const secrets = { keys: ['password'], paths: ['card.number', 'req.headers.cookie'] };
  const fields = { password: SECRET, card: { number: SECRET }, rawHeaders: ['Cookie', SECRET], email: 'a@b' };
  for (const parent of [{}, { remove: true }, { censor: (value) => value.length }]) {
    const log = createTestLogger({ redact: { ...secrets, ...parent } });
    const redact = { keys: ['email'], paths: ['card.*'], censor: (value) => value.replace(/@.*/, '@…') };
    log.child({}, { redact }).info(fields);
    log.info(fields);
    assert.deepEqual(log.records[0].fields, { ...log.records[1].fields, email: 'a@…' });
    assert.doesNotMatch(log.lines[0], /hunter2/);
  }
});

test("nor does it see what its parent names under err, in an Error that is a format's argument", () => {
  const log = createTestLogger({ redact: ['err.token'] });
  const child = log.child({}, { redact: { paths: ['token'], censor: (value) => value } });
  child.info('%j', Object.assign(new Error('no'), { token: SECRET }));
  assert.match(log.lines[0], /"token":"\[Redacted\]"/);
});

test("a child's redaction adds to that of each output", () => {
  const { log, lines } = collect({ outputs: { own: { redact: ['a'] }, inherited: {} } });
  log.child({}, { redact: ['b'] }).info({ a: 1, b: 2 });
  assert.deepEqual(lines, ['a=[Redacted] b=[Redacted]', 'a=1 b=[Redacted]']);
});

test('a key with dots is censored as one name and as a path', () => {
  const fields = {
    user: { password: SECRET, id: 1 },
    attributes: { 'user.password': SECRET },
    password: 'p',
  };
  const { user, attributes, password } = redacted({ keys: ['user.password'] }, fields);
  assert.deepEqual(
    [user, attributes, password],
    [{ password: '[Redacted]', id: 1 }, { 'user.password': '[Redacted]' }, 'p'],
  );
});

test('a bad path fails the configuration', () => {
  for (const path of ['', 'a..b', '.a', 'a.', 'a[', 'a[b]', 'a b', 'a*', 'a;process.exit()']) {
    assert.throws(() => Logger.new({ redact: [path] }), /option redact has the invalid path/, path);
  }
});

test('a secret that lies past the line limit still keeps an object from showing its own text', () => {
  const value = { pad: 'x'.repeat(900), inner: { password: SECRET }, toString: () => SECRET };
  const { log, lines } = collect({ redact: { keys: ['password'] }, limits: { line: 300 } });
  log.info('%s', value);
  assert.match(lines[0], /^\{"pad":"x+\.\.\.\[truncated\]","inner":\{"password":"\[Redacted\]"\}\}$/);
});

test('redaction holds while more keys pass than are remembered', () => {
  const { log, lines } = collect({ format: 'json', redact: ['*.password'] });
  for (let i = 0; i < 12_000; i++) {
    const user = { [`k${i}`]: { password: 1 }, password: SECRET };
    for (let again = 0; again < 24; again++) log.info({ user }, 'm');
    assert(
      lines.splice(0).every((line) => line.includes(`{"k${i}":{"password":1},"password":"[Redacted]"}`)),
    );
  }
});
