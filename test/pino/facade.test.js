import assert from 'node:assert/strict';
import { once } from 'node:events';
import { renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import { test } from 'node:test';
import express from 'express';
import Fastify from 'fastify';
import pino, { pino as named } from 'logfast/pino';
import pinoHttp from 'pino-http';
import pretty from 'pino-pretty';
import { collect, linesOf, readLines, run, runInShell, tempFile, until } from '../support/index.js';

function make(options) {
  const lines = [];
  const log = pino(
    { base: null, timestamp: false, ...options },
    { write: (line) => lines.push(line.trimEnd()) },
  );
  return { log, lines, records: () => lines.map((line) => JSON.parse(line)) };
}

test('the default, named and required exports are one function', () => {
  const required = createRequire(import.meta.url)('logfast/pino');
  assert(named === pino && required === pino && required.pino === pino && required.default === pino);
});

test('by default it writes to stdout, all of it by the exit', async () => {
  const { stdout } = await run(
    `import pino from 'logfast/pino'; const log = pino(); for (let i = 0; i < 9000; i++) log.info('x'); process.exit();`,
  );
  assert.equal(linesOf(stdout).length, 9000);
  assert.match(stdout, /^\{"level":30,"time":\d{13},"pid":\d+,"hostname":"[^"]+","msg":"x"\}\n/);
});

test('keys are unique, and no value makes a call throw', () => {
  const { log, lines } = make({ serializers: { bad: (value) => value.no.such } });
  log.child({ k: 1, j: 1 }).info({ k: 2, level: 'mine', msg: 'field' }, 'm');
  assert.equal(lines[0], '{"level":30,"j":1,"k":2,"_level":"mine","_msg":"field","msg":"m"}');
  log.info(
    {
      bad: {},
      err: Object.freeze(new Error('frozen')),
      get thrower() {
        throw new Error('no');
      },
    },
    '%s',
    Object.create(null),
  );
  assert.match(lines[1], /"bad":"\[Threw.*"message":"frozen".*"thrower":"\[Threw: no\]","msg":"\[Threw/);
});

test('depthLimit and edgeLimit bound a value that has a cycle, and no other', () => {
  const { log, records } = make({ depthLimit: 2, edgeLimit: 3 });
  const value = { deep: { a: { b: 1 } }, list: [1, 2, 3, 4] };
  log.info({ value });
  log.info({ value: Object.assign(value, { self: value }) });
  assert.deepEqual(
    records().map((record) => record.value),
    [
      { deep: { a: { b: 1 } }, list: [1, 2, 3, 4] },
      { deep: { a: '[Object]' }, list: [1, 2, 3, '[truncated]'], self: '[Circular]' },
    ],
  );
});

test('a faked clock at the epoch gives a valid time', (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 7 });
  const { log, lines } = make({ timestamp: true });
  log.info('m');
  assert.deepEqual(lines, ['{"level":30,"time":7,"msg":"m"}']);
});

test('level-change, onChild, setBindings, custom-only levels and stream metadata', () => {
  const seen = [];
  const stream = {
    [Symbol.for('pino.metadata')]: true,
    write() {
      seen.push([this.lastLevel, this.lastMsg, this.lastObj, this.lastLogger === child]);
    },
  };
  const log = pino(
    {
      customLevels: { low: 1, high: 2 },
      useOnlyCustomLevels: true,
      level: 'high',
      onChild: (made) => seen.push(made.bindings()),
    },
    stream,
  );
  log.on('level-change', (...args) => seen.push([...args.slice(0, 4), args[4] === log]));
  const child = log.child({ a: 1 });
  child.setBindings({ b: 2 });
  log.level = 'low';
  child.low({ c: 3 }, 'n=%d', 4);
  assert.deepEqual(seen, [{ a: 1 }, ['low', 1, 'high', 2, true], [1, 'n=4', { c: 3 }, true]]);
  assert.deepEqual(
    [child.bindings(), log.bindings(), log.info, log.version],
    [{ a: 1, b: 2 }, {}, undefined, pino.version],
  );
});

test('a destination flushes, reopens and ends', async () => {
  const file = tempFile('100%d.log');
  const destination = pino.destination({ dest: file, sync: false, minLength: 4096 });
  const log = pino(destination);
  await once(destination, 'ready');
  for (let i = 0; i < 500; i++) log.info('x');
  await new Promise((resolve) => log.flush(resolve));
  assert.equal(readLines(file).length, 500);
  renameSync(file, `${file}.1`);
  destination.reopen();
  log.info('y');
  destination.reopen(`${file}.2`);
  destination.write('raw\n');
  destination.end();
  await once(destination, 'close');
  assert.deepEqual([readLines(file).length, readLines(`${file}.2`)], [1, ['raw']]);
});

test('lines that come after end() are reported, once', async () => {
  const file = tempFile();
  const { stdout, stderr, code } = await run(`import pino from 'logfast/pino';
    const stream = pino.transport({ target: 'pino/file', options: { destination: ${JSON.stringify(file)} } });
    const log = pino(stream);
    log.info('in time');
    stream.end();
    for (let i = 0; i < 100; i++) log.info('late');
    stream.on('error', (error) => console.log(error.cause.message));
    log.info('heard');`);
  assert.match(stderr, /^logfast: dropped 1 line that .* refuses: it has been ended\n$/);
  assert.deepEqual([stdout, code, readLines(file).length], ['it has been ended\n', 0, 1]);
});

test('a write failure never throws from a call', async () => {
  const { stdout, code } = await run(`import pino from 'logfast/pino';
    const broken = { write() { throw new Error('broken'); }, flushSync() { throw new Error('broken'); } };
    const working = { write: () => console.log('written') };
    for (const target of [broken, Logger.new({ fh: broken, sync: true }), pino.multistream([broken, working])]) pino(target).fatal('x');`);
  assert.deepEqual([stdout, code], ['written\n', 0]);
});

test("a wrapped Logger keeps its layout, redaction and level, under pino's interface", () => {
  const { log, lines } = collect({ level: 'INFO', prefix: '%L %{name} %{file} ', redact: ['pin'] });
  const wrapped = pino({ name: 'web', redact: ['token'] }, log).child({ id: 1 }, { msgPrefix: '> ' });
  wrapped.debug('hidden');
  wrapped.info({ pin: 1, token: 2 }, '%d%% %j', 1.5, { pin: 1, token: 2 });
  log.level('DEBUG');
  assert.equal(wrapped.level, 'debug');
  wrapped.level = 'error';
  wrapped.warn('hidden');
  assert.deepEqual(lines, [
    'INFO web test/pino/facade.test.js > 1.5% {"pin":"[Redacted]","token":"[Redacted]"} id=1 pin=[Redacted] token=[Redacted]',
  ]);
  assert.deepEqual([log.level(), wrapped.bindings()], ['DEBUG', { id: 1 }]);
});

async function serve(loggerInstance) {
  const app = Fastify({ loggerInstance });
  const handler = (request) => {
    request.log.debug('detail');
    return 'ok';
  };
  app
    .get('/', handler)
    .get('/loud', { logLevel: 'debug' }, handler)
    .get('/quiet', { logLevel: 'warn' }, handler);
  app.get('/fail', () => Promise.reject(new Error('boom')));
  const address = await app.listen({ host: '127.0.0.1', port: 0 });
  for (const path of ['/', '/loud', '/quiet', '/fail']) await (await fetch(address + path)).text();
  await app.close();
}

test('Fastify logs requests, errors and route levels', async () => {
  const { log, records } = make();
  await serve(log);
  assert.deepEqual(
    records()
      .slice(1)
      .map(({ reqId, msg, req, res, err }) =>
        [reqId, msg, err?.type ?? req?.url ?? res?.statusCode].join(' ').trim(),
      ),
    [
      'req-1 incoming request /',
      'req-1 request completed 200',
      'req-2 incoming request /loud',
      'req-2 detail',
      'req-2 request completed 200',
      'req-4 incoming request /fail',
      'req-4 boom Error',
      'req-4 request completed 500',
    ],
  );
});

test('a wrapped Logger gets its first line even when no file can be opened', async () => {
  const { stdout } = await runInShell(
    'ulimit -n 100; "$@"',
    `import { openSync } from 'node:fs';
    import pino from 'logfast/pino';
    const log = pino(Logger.new({ fh: 1, format: 'json' }));
    try { for (;;) openSync('/dev/null'); } catch (error) { log.error('got %s', error.code); }`,
  );
  assert.match(stdout, /"msg":"got EMFILE"/);
});

test("Fastify logs through a wrapped Logger's prefix", async () => {
  const { log, lines } = collect({ level: 'INFO', prefix: '[%L] ' });
  await serve(pino(log));
  assert.equal(lines.length, 9);
  assert.match(
    lines[1],
    /^\[INFO\] incoming request reqId=req-1 req="\{\\"method\\":\\"GET\\",\\"url\\":\\"\/\\"/,
  );
  assert.equal(lines[4], '[DEBUG] detail reqId=req-2');
  assert.match(lines[7], /^\[ERR\] boom .*err="Error: boom"\n {4}Error: boom\n/);
});

test('pino-http logs under Express, with customProps too', async () => {
  const { log, records } = make({ redact: ['req.headers.authorization'] });
  const app = express().use(pinoHttp({ logger: log, customProps: () => ({ tenant: 'a' }) }));
  const server = app
    .get('/', (request, response) => response.send(request.log.info('inside')))
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  await fetch(`http://127.0.0.1:${server.address().port}/`, { headers: { authorization: 'secret' } });
  await until(() => records().length === 2);
  server.close();
  const [inside, { msg, req, res, tenant }] = records();
  assert.deepEqual(
    [inside.req.id, msg, req.headers.authorization, res.statusCode, tenant],
    [req.id, 'request completed', '[Redacted]', 200, 'a'],
  );
});

test('pino-pretty reads our output, from a pipe and as a stream', async () => {
  const { stdout } = await runInShell(
    '"$@" | node_modules/.bin/pino-pretty --no-colorize',
    `import pino from 'logfast/pino'; pino({ name: 'app' }).warn({ n: 1 }, 'hello')`,
  );
  const file = tempFile();
  pino({ name: 'app' }, pretty({ destination: file, sync: true, colorize: false })).warn({ n: 1 }, 'hello');
  await until(() => readLines(file).length === 2);
  for (const lines of [linesOf(stdout), readLines(file)])
    assert.match(lines.join('\n'), /^\[[\d:.]+\] WARN \(app\/\d+\): hello\n {4}n: 1$/);
});

test('a logger works behind a proxy and as a prototype', () => {
  const { log, lines } = make();
  for (const standIn of [new Proxy(log, {}), Object.create(log)])
    standIn.child({ a: standIn.level }).info({ a: undefined }, 'm');
  assert.deepEqual(lines, Array(2).fill('{"level":30,"a":"info","msg":"m"}'));
});

test('a line that a stream rejects does not hold up the next', async () => {
  const { stdout, stderr } = await run(`import pino from 'logfast/pino';
    const log = pino({ write(line) { if (line.includes('bad')) throw new Error('no'); console.log(JSON.parse(line).msg); } });
    log.info('bad'); log.info('good');`);
  assert.deepEqual(
    [stdout, stderr.replace(/^ +at .*\n/gm, '')],
    ['good\n', 'logfast: the stream refused a line: no\n'],
  );
});

test("the standard serializers are pino's, and load when they are first needed", async () => {
  const { stdout } = await run(`import pino from 'logfast/pino'; import { createRequire } from 'node:module';
    const require = createRequire(process.cwd() + '/');
    const loaded = () => Object.keys(require.cache).some((path) => path.includes('pino-std-serializers'));
    pino({ write() {} }).info({ a: 1 }, 'm');
    console.log(loaded(), Object.keys(require('pino-std-serializers')).every((name) => pino.stdSerializers[name] === require('pino-std-serializers')[name]));`);
  assert.equal(stdout, 'false true\n');
});

test('more custom levels than a word has bits are each told apart', () => {
  const customLevels = Object.fromEntries(Array.from({ length: 40 }, (_, i) => [`l${i}`, 30 + i / 10]));
  const { log, records } = make({ customLevels, level: 'l37' });
  for (const label of Object.keys(customLevels)) log.child({})[label](label);
  assert.deepEqual(
    records().map(({ msg }) => msg),
    ['l37', 'l38', 'l39'],
  );
});

test('a detached method does nothing if its level is off, and is never silent if that is on', async () => {
  const { stdout, stderr } = await run(`import pino from 'logfast/pino';
    const { debug, info } = pino();
    debug('nothing');
    try { info('x'); } catch (error) { console.log(error.message); }
    pino({ level: 'debug' });
    debug('which logger?'); debug('again');`);
  assert.match(stdout, /^logfast: info\(\) was called without its logger.*\n$/);
  assert.match(stderr, /^logfast: debug\(\) was called without its logger and did nothing.*\n$/);
});

test('children inherit methods and spies, but not listeners', (t) => {
  const { log, records } = make();
  let changes = 0;
  log.on('level-change', () => changes++);
  log.audit = function (text) {
    this.info(`audit ${text}`);
  };
  const spy = t.mock.method(log, 'warn');
  const child = log.child({ a: 1 }).child({ b: 2 });
  child.audit('x');
  child.warn('y');
  child.level = 'debug';
  child.child({}, { customLevels: { own: 33 } }).audit('z');
  assert.deepEqual([spy.mock.callCount(), changes, log.level], [1, 1, 'info']);
  assert.deepEqual(
    records().map(({ a, b, msg }) => [a, b, msg].join()),
    ['1,2,audit x', '1,2,y', '1,2,audit z'],
  );
});

test('a stream is told the custom levels and keys, also within a multistream', async () => {
  for (const wrap of [(stream) => stream, (stream) => pino.multistream({ stream, level: 'audit' })]) {
    const file = tempFile();
    const stream = pretty({ destination: file, sync: true, colorize: false, ignore: 'time' });
    pino({ base: null, messageKey: 'text', customLevels: { audit: 35 } }, wrap(stream)).audit('hello');
    assert.deepEqual(await until(() => readLines(file)[0]), 'AUDIT: hello');
  }
});

test('multistream takes labels wherever it takes levels, and flushes before it ends', () => {
  const calls = [];
  const stream = (name, more) => ({
    write: () => calls.push(name),
    flushSync: () => calls.push(`flush ${name}`),
    end: () => calls.push(`end ${name}`),
    ...more,
  });
  const streams = pino.multistream([stream('a', { level: 'error' }), { stream: stream('b'), level: 'WARN' }]);
  const log = pino(streams);
  log.warn('b alone');
  streams.streams[0].level = 'fatal';
  log.error('a alone');
  streams.end();
  assert.deepEqual(calls, ['b', 'a', 'flush b', 'end b', 'flush a', 'end a']);
  assert.throws(() => pino(pino.multistream({ stream: stream('c'), level: 'loud' })), /unknown level loud/);
});

test('prettyPrint is refused, and browser ignored', () => {
  assert.throws(() => pino({ prettyPrint: true }), /prettyPrint option is no longer supported/);
  const { log, lines } = make({ prettyPrint: false, browser: { asObject: true } });
  log.info('m');
  assert.equal(lines.length, 1);
});

test('the symbols read and change a logger', () => {
  const { mixinSym, streamSym, messageKeySym, errorKeySym, timeSym, chindingsSym, stringifySym } =
    pino.symbols;
  const { log, lines } = make({ base: { a: 1 }, level: 'warn' });
  assert.deepEqual(
    [log[messageKeySym], log[errorKeySym], log[timeSym], log[chindingsSym], log[stringifySym]({ b: 2 })],
    ['msg', 'err', pino.stdTimeFunctions.nullTime, ',"a":1', '{"b":2}'],
  );
  log[mixinSym] = () => ({ mixed: true });
  log[streamSym] = pino.multistream([log[streamSym], log[streamSym]]);
  log.info('hidden');
  log.child({ c: 3 }, { serializers: {} }).warn('m');
  assert.deepEqual(lines, Array(2).fill('{"level":40,"a":1,"c":3,"mixed":true,"msg":"m"}'));
});

test('the real pino takes a destination for a stream', async () => {
  const { default: realPino } = await import('pino');
  const file = tempFile();
  realPino(pino.destination(file)).info('line');
  assert.equal(JSON.parse(readLines(file)[0]).msg, 'line');
});
