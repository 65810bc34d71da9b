import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { linesOf, numbered, readLines, start } from '../support/index.js';
import { linkedProject } from '../support/project.js';

const project = linkedProject();
const FILES = {
  'append.cjs': `const { appendFileSync } = require('fs'), { Writable } = require('stream');
    module.exports = ({ file, delay, highWaterMark }) => new Writable({
      highWaterMark,
      write(text, _, done) { appendFileSync(file, text); delay ? setTimeout(done, delay) : done(); },
      final(done) { setTimeout(() => done(appendFileSync(file + '.closed', '')), 20); },
    });`,
  'late.mjs': `import { createWriteStream } from 'node:fs';
    export default async ({ file }) => { await new Promise((done) => setTimeout(done, 200)); return createWriteStream(file); };`,
  'print.mjs': `import build from 'pino-abstract-transport';
    export default async () => {
      await new Promise((done) => setTimeout(done, 50));
      return build(async (source) => {
        for await (const line of source) console.log(source.levels.labels[line.level], line[source.messageKey]);
      }, { expectPinoConfig: true });
    };`,
  'shout.cjs': `const { Transform } = require('stream');
    exports.__esModule = true;
    exports.default = () => new Transform({ transform: (text, _, done) => done(null, String(text).replaceAll('line', 'LINE')) });`,
  'count.cjs': `module.exports = () => new (require('stream').Writable)({
      write(text, _, done) { require('fs').appendFileSync('writes', text.length + '\\n'); setTimeout(done, 100); } });`,
  'stdout.cjs': `module.exports = () => new (require('stream').Writable)({ write: (text, _, done) => process.stdout.write(text, done) });`,
  'generator.cjs': `module.exports = () => async function* (source) { for await (const text of source) yield String(text).toUpperCase(); };`,
  'stuck.cjs': `module.exports = () => new (require('stream').Writable)({ write: (_, __, done) => done(), final() {} });`,
  'broken.cjs': `module.exports = () => { throw new Error('no such server'); };`,
  'failing.cjs': `module.exports = () => new (require('stream').Writable)({ write: (_, __, done) => done(new Error('gone')) });`,
  'tell.cjs': `const { parentPort } = require('worker_threads');
    module.exports = () => {
      parentPort.on('message', (message) => message.ask && parentPort.postMessage({ code: 'EVENT', name: 'answer', args: [process.env.GIVEN] }));
      return new (require('stream').PassThrough)().resume();
    };`,
};
for (const [name, code] of Object.entries(FILES)) writeFileSync(join(project, name), code);

let runs = 0;

/** Runs a program in a folder of its own, beside which the transports lie. Its working folder is another. */
async function program(code, { flags = [], pino = 'logfast/pino' } = {}) {
  const folder = join(project, `run${++runs}`);
  mkdirSync(join(folder, 'cwd'), { recursive: true });
  const file = join(folder, 'main.cjs');
  writeFileSync(
    file,
    `const pino = require('${pino}'), { once } = require('events');
    const flood = (log, count) => { for (let i = 0; i < count; i++) log.info('line %d', i); };
    (async () => { ${code} })();`,
  );
  const result = await start(process.execPath, [...flags, file], { cwd: join(folder, 'cwd') }).done;
  const lines = (name) => readLines(join(folder, 'cwd', name));
  return {
    ...result,
    lines,
    names: readdirSync(join(folder, 'cwd')).sort(),
    messages: (name) => lines(name).map((line) => JSON.parse(line).msg),
  };
}

for (const [ending, status] of [
  ['', 0],
  ['process.exit(3)', 3],
  ['throw new Error("x")', 1],
]) {
  test(`a transport gets every line, and is closed, at ${ending || 'the natural end'}`, async () => {
    const { code, messages, names } = await program(`
      const log = pino({ transport: { targets: [{ target: '../append.cjs', options: { file: 'a' } }, { target: ${JSON.stringify(join(project, 'late.mjs'))}, options: { file: 'b' } }] } });
      process.on('exit', () => log.info('line 30000'));
      flood(log, 30000); ${ending}`);
    assert.deepEqual([code, names], [status, ['a', 'a.closed', 'b']]);
    for (const name of ['a', 'b']) assert.deepEqual(messages(name), numbered(30_001));
  });
}

/** This program waits ten seconds at its exit, so it runs beside the other tests. */
const stuck = program(`pino({ transport: { target: '../stuck.cjs' } }).info('line');`);

test('targets, levels, dedupe and pipelines give what they give in pino', async () => {
  const append = (file, level) => ({ target: '../append.cjs', level, options: { file } });
  const toFile = (destination, level) => ({ target: 'pino/file', level, options: { destination } });
  for (const transport of [
    append('a', 'error'),
    { targets: [append('a')] },
    {
      targets: [
        append('a', 'audit'),
        toFile('b'),
        { level: 'debug', pipeline: [{ target: '../shout.cjs' }, toFile('c')] },
      ],
    },
    { dedupe: true, targets: [toFile('a', 'error'), toFile('b', 'debug'), append('c', 'error')] },
  ]) {
    const code = `const log = pino({ level: 'trace', base: null, timestamp: false, customLevels: { audit: 35 }, transport: ${JSON.stringify(transport)} });
      for (const level of Object.keys(log.levels.values)) log[level]('line é');`;
    const [ours, theirs] = await Promise.all(['logfast/pino', 'pino'].map((pino) => program(code, { pino })));
    assert.equal(ours.stderr, '');
    assert(ours.lines('a').length > 0);
    assert.deepEqual(
      ['a', 'b', 'c'].map(ours.lines),
      ['a', 'b', 'c'].map(theirs.lines),
      JSON.stringify(transport),
    );
  }
});

test('pino/file starts no worker, and loads nothing for one', async () => {
  const { stdout, messages } = await program(`process.on('worker', () => console.log('worker'));
    const transport = pino.transport({ target: 'pino/file', options: { destination: 'logs/a', mkdir: true } });
    await once(transport, 'ready');
    flood(pino(transport), 1000);
    pino({ base: null, timestamp: false, transport: { target: 'pino/file' } }).info(Object.keys(require.cache).filter((path) => /thread/.test(path)).join());
    transport.end();
    await once(transport, 'close');`);
  assert.deepEqual([stdout, messages('logs/a')], ['{"level":30,"msg":""}\n', numbered(1000)]);
});

test('pino-pretty and pino-roll work', async () => {
  const { stdout, names, messages } =
    await program(`flood(pino({ base: null, timestamp: false, transport: { targets: [
    { target: 'pino-pretty', options: { colorize: false } },
    { target: 'pino-roll', options: { file: 'app', size: '1m' } },
  ] } }), 2000);`);
  assert.deepEqual(
    [linesOf(stdout), names.flatMap(messages)],
    [numbered(2000, 'INFO: line'), numbered(2000)],
  );
});

test('a transport that expects the configuration gets it, and what it prints is not lost at the end', async () => {
  const { stdout } =
    await program(`const log = pino({ messageKey: 'text', customLevels: { audit: 35 }, transport: { pipeline: [{ target: '../shout.cjs' }, { target: '../print.mjs' }] } });
    await new Promise((done) => setTimeout(done, 700));
    for (let i = 0; i < 3000; i++) log.audit('line %d', i);`);
  assert.deepEqual(linesOf(stdout), numbered(3000, 'audit LINE'));
});

test('the stream is ready, flushes, passes messages and ends', async () => {
  // A flush waits until the transport has taken the lines. With no buffer of its own, it has then written them.
  const { stdout } =
    await program(`const count = () => require('fs').readFileSync('a', 'utf8').split('\\n').length - 1;
    const transport = pino.transport({ worker: { env: { GIVEN: 'env' } }, targets: [{ target: '../append.cjs', options: { file: 'a', delay: 5, highWaterMark: 1 } }, { target: '../tell.cjs' }] });
    const log = pino(transport), alive = setInterval(() => {}, 100);
    await once(transport, 'ready');
    flood(log, 2000); await new Promise((done) => log.flush(done)); console.log(transport.ready, count());
    flood(log, 2000); transport.flushSync(); console.log(count());
    transport.emit('message', { ask: true }); console.log(...await once(transport, 'answer'));
    transport.write('{"level":30}\\n{"level":10}\\n');
    transport.on('finish', () => console.log('finish')).end();
    await once(transport, 'close');
    console.log(count(), require('fs').existsSync('a.closed'));
    clearInterval(alive);`);
  assert.deepEqual(linesOf(stdout), ['true 2000', '4000', 'env', 'finish', '4001 true']);
});

test('a slow transport loses nothing, and memory stays bounded', async () => {
  const { stdout, lines } =
    await program(`const log = pino({ transport: { target: '../append.cjs', options: { file: 'a', delay: 1 } } });
    let most = 0;
    for (let i = 0; i < 60000; i++) { log.info('é'.repeat(500)); if (i % 1000 === 0) most = Math.max(most, process.memoryUsage().arrayBuffers); }
    console.log(most);`);
  assert(Number(stdout) < 45e6, stdout);
  assert.deepEqual(
    [lines('a').length, lines('a').every((line) => line.endsWith(`"${'é'.repeat(500)}"}`))],
    [60_000, true],
  );
});

test('lines are with the transport when the turn ends, though the program then hangs and is killed', async () => {
  const { messages } =
    await program(`const transport = pino.transport({ target: '../append.cjs', options: { file: 'a' } });
    const log = pino(transport), alive = setInterval(() => {}, 100);
    await once(transport, 'ready');
    flood(log, 200);
    await new Promise(setImmediate);
    const fs = require('fs'), end = Date.now() + 5000;
    while (Date.now() < end && !(fs.existsSync('a') && fs.readFileSync('a').includes('line 199')));
    process.kill(process.pid, 'SIGKILL');`);
  assert.deepEqual(messages('a'), numbered(200));
});

test('a transport that is slow for each write gets few writes', async () => {
  const { lines } = await program(
    `flood(pino({ transport: { target: '../count.cjs' } }), 40000); process.exit();`,
  );
  assert(
    lines('writes').length < 10 && lines('writes').reduce((sum, size) => sum + Number(size), 0) > 3e6,
    lines('writes').join(),
  );
});

test('a transport that prints through the main thread takes a burst larger than the backlog', async () => {
  const { stdout, stderr } = await program(`const log = pino({ transport: { target: '../stdout.cjs' } });
    for (let i = 0; i < 16000; i++) log.info('x'.repeat(1000));`);
  assert.deepEqual([linesOf(stdout).length, stderr], [16_000, '']);
});

test('the loose forms that pino takes are taken', async () => {
  const { stdout, stderr, lines } = await program(`
    const transport = pino.transport({ targets: [{ level: 'info' }, { target: '../tell.cjs', options: null },
      { target: 'pino/file', level: 'error', options: { destination: '' } },
      { pipeline: [{ target: '../generator.cjs' }, { target: '../append.cjs', options: { file: 'a' } }] }] });
    transport.write('{"level":50,'); transport.write('"msg":"a"}\\n');
    transport.end();
    transport.flush((error) => console.log(error, transport.writable));`);
  assert.deepEqual(
    [stdout, stderr, lines('a')],
    ['{"level":50,"msg":"a"}\nundefined false\n', '', ['{"LEVEL":50,"MSG":"A"}']],
  );
});

test('a transport that cannot start gives its reason at the exit', async () => {
  const { stderr } = await program(
    `pino({ transport: { target: '../broken.cjs' } }).info('x'); process.exit();`,
  );
  assert.match(stderr, /no such server/);
});

test('a transport that does not close at the exit is reported', async () => {
  const { stderr } = await stuck;
  assert.match(
    stderr,
    /^logfast: the transport .*stuck\.cjs did not close, and may have lost its last lines/,
  );
});

test('a missing target is named at once, and one that fails is an error event', async () => {
  const { stdout, stderr, code } = await program(`
    for (const transport of [{ target: 'pino-nowhere' }, { targets: [{ target: './nowhere.js' }] }, {}])
      try { pino({ transport }); } catch (error) { console.log(error.message); }
    for (const options of [{ target: '../broken.cjs' }, { target: '../failing.cjs' }, { target: 'pino/file', options: { destination: '.' } }]) {
      const transport = pino.transport(options), log = pino(transport);
      const alive = setInterval(() => {}, 1000);
      log.info('x');
      console.log((await once(transport, 'error'))[0].message);
      clearInterval(alive);
      log.info('after');
    }
    pino({ transport: { target: '../broken.cjs' } });`);
  assert.match(
    stdout,
    /"pino-nowhere": npm install pino-nowhere\n.*"\.\/nowhere\.js".*\n.*needs a target.*\nno such server\ngone\n.*EISDIR/,
  );
  assert.match(stderr, /dropped 1 line.*failing\.cjs.*Error: no such server/s);
  assert.equal(code, 1);
});

test('a transport that is made in a preloaded module does not start itself again', async () => {
  const preload = join(project, 'preload.cjs');
  writeFileSync(
    preload,
    `require('logfast/pino')({ transport: { target: './append.cjs', options: { file: 'a' } } }).info('once');`,
  );
  const { messages, code } = await program('', { flags: ['--require', preload] });
  assert.deepEqual([code, messages('a')], [0, ['once']]);
});

test('a transport that the program has let go of is ended', async () => {
  const { stdout } = await program(
    `(() => pino({ transport: { target: '../append.cjs', options: { file: 'a' } } }).info('x'))();
    for (let i = 0; i < 200 && !require('fs').existsSync('a.closed'); i++) { gc(); await new Promise((done) => setTimeout(done, 20)); }
    console.log(require('fs').existsSync('a.closed'));`,
    { flags: ['--expose-gc'] },
  );
  assert.equal(stdout, 'true\n');
});
