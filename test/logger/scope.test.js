import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { withContext } from 'logfast';
import { collect, lineOf, linesOf, readLines, run, tempFile } from '../support/index.js';

test('a level, format or output changed on the parent reaches existing descendants', () => {
  const { log, lines } = collect({ level: 'WARN' });
  const grandchild = log.child({ a: 1 }).child({ b: 2 });
  grandchild.info('hidden');
  log.level('INFO');
  grandchild.info('text');
  const file = tempFile();
  log.config({ file, format: 'json' });
  grandchild.info('json');
  assert.deepEqual(lines, ['text a=1 b=2']);
  assert.match(readLines(file)[0], /"a":1,"b":2,"msg":"json"/);
});

test("a child's own level holds for it and its descendants, while the rest still follows the parent", () => {
  const { log, lines } = collect({ level: 'WARN' });
  const child = log.child({}, { prefix: '%L ' });
  const grandchild = child.child({});
  child.level('DEBUG');
  log.config({ level: 'ERR', multiline: 'raw' });
  grandchild.debug('a\nb');
  log.warn('hidden');
  child.config({ level: null });
  grandchild.warn('hidden');
  assert.deepEqual(lines, ['DEBUG a\nb']);
});

test("a child that names a destination writes there and not to its parent's outputs", () => {
  const [main, audit] = [tempFile(), tempFile()];
  const { log } = collect({ prefix: '> ', outputs: { main: { file: main } } });
  log.child({}, { file: audit }).info('audited');
  assert.deepEqual([readLines(main), readLines(audit)], [[], ['> audited']]);
});

test('call fields beat child fields, which beat context, and each key appears once', () => {
  const act = (log) =>
    withContext({ a: 0, b: 0, c: 0, d: 0 }, () =>
      withContext({ d: 1 }, () =>
        log.child({ a: 1, e: 1, b: 1 }).child({ b: 2, f: 2 }).info({ a: 3, f: 3 }, 'm'),
      ),
    );
  assert.equal(lineOf({}, act), 'm c=0 d=1 e=1 b=2 a=3 f=3');
  assert.match(lineOf({ format: 'json' }, act), /"info","c":0,"d":1,"e":1,"b":2,"a":3,"f":3,"msg"/);
});

test('child fields are encoded once, when the child is made', () => {
  let calls = 0;
  const { log, lines } = collect({ serializers: { user: (user) => `${user.name}${++calls}` } });
  const user = { name: 'ann' };
  const child = log.child({ user });
  user.name = 'changed';
  child.info('a');
  child.child({ n: 1 }).info('b');
  assert.deepEqual(lines, ['a user=ann1', 'b user=ann1 n=1']);
  assert.throws(() => log.child('db'), /child\(\) needs an object of fields/);
});

test('a context follows its own asynchronous work only', async () => {
  const { log, lines } = collect();
  const task = (id) => withContext({ id }, () => sleep(id * 20).then(() => log.info('done')));
  await Promise.all([task(2), task(1)]);
  log.info('outside');
  assert.deepEqual(lines, ['done id=1', 'done id=2', 'outside']);
});

test('a million children are collected', async () => {
  const { stdout } = await run(
    `const log = Logger.new({ file: ${JSON.stringify(tempFile())} });
    for (let i = 0; i < 1e6; i++) log.child({ i }, i % 10 ? undefined : { level: 'INFO' }).info('x');
    gc();
    console.log(process.memoryUsage().heapUsed);
    log.info('still here');`,
    { flags: ['--expose-gc'] },
  );
  assert(Number.parseInt(stdout, 10) < 15e6, stdout);
});

test('levels set subtrees of named loggers, before or after they are made', async () => {
  const { stderr } = await run(`const early = Logger.get('db.pool');
    Logger.global().config({ level: 'WARN', prefix: '%{name} %L', levels: { db: 'DEBUG', 'db.pool.idle': 'ERR' } });
    for (const log of [early, ...['db.query', 'dbx', 'db.pool.idle'].map(Logger.get)]) { log.debug(''); log.warn(''); }
    Logger.get('db').level('INFO');
    early.debug(''); early.info('');
    Logger.global().config({ levels: { 'db.pool.idle': null } });
    Logger.get('db.pool.idle').info('');`);
  assert.deepEqual(linesOf(stderr), [
    'db.pool DEBUG',
    'db.pool WARN',
    'db.query DEBUG',
    'db.query WARN',
    'dbx WARN',
    'db.pool INFO',
    'db.pool.idle INFO',
  ]);
});

test('LOGFAST_LEVEL gives the global defaults, and a bad item is reported', async () => {
  const { stdout, stderr } = await run(
    `console.log([Logger.global(), Logger.get('db.pool'), Logger.new()].map((log) => log.level()).join())`,
    {
      env: { LOGFAST_LEVEL: 'warn, db=trace,web=loud' },
    },
  );
  assert.equal(stdout, 'WARN,TRACE,DEBUG\n');
  assert.match(stderr, /^logfast: LOGFAST_LEVEL has no level in "web=loud"/);
});

test('contexts that nest without end, as in a polling loop, stay flat', async () => {
  const { log, lines } = collect();
  await new Promise((done) => {
    const poll = (job) =>
      withContext({ job }, () => (job < 30_000 ? setImmediate(poll, job + 1) : done(log.info('last'))));
    poll(0);
  });
  assert.deepEqual(lines, ['last job=30000']);
});

test('close() also closes the outputs of descendants, and config() opens them again', async () => {
  const { log } = collect();
  const file = tempFile();
  const audit = log.child({}).child({}, { file });
  for (let i = 0; i < 500; i++) audit.info('x');
  const closing = log.close();
  assert.equal(readLines(file).length, 500);
  await closing;
  log.config({});
  audit.info('again');
  assert.equal(readLines(file).at(-1), 'again');
});
