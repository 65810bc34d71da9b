import assert from 'node:assert/strict';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, test } from 'node:test';
import { Logger } from 'logfast';
import { validate } from 'logfast/config';
import {
  linesOf,
  needs,
  numbered,
  readLines,
  root,
  run,
  script,
  start,
  startScript,
  tempFile,
  tempFolder,
  until,
} from '../support/index.js';
import { freePort, host, startCollector } from '../support/network.js';

const KILL = `process.kill(process.pid, 'SIGKILL');`;
const logger = (options) => `const log = Logger.new(${JSON.stringify(options)});`;
const logLines = (count, label = 'line') => `for (let i = 0; i < ${count}; i++) log.info('${label} %d', i);`;
const spoolsIn = (folder) =>
  fs.readdirSync(folder).flatMap((name) => (name.includes('.spool') ? join(folder, name) : []));

/** The options of a logger on standard output, whose lines wait in a small spool. */
const waiting = (spool = tempFolder()) => ({ fh: 'stdout', spool, flushInterval: '1m', maxBuffer: '16KB' });
/** Keeps a new second from writing the batch. */
const ONE_SECOND = 'Date.now = () => 1.8e12;';

describe('a spool', { concurrency: 3 }, () => {
  test('lets lines wait 100 ms by default, and leaves no file after close() or any exit', async () => {
    const file = tempFile();
    const log = Logger.new({ file, spool: true });
    log.info('waits');
    assert.deepEqual([readLines(file), spoolsIn(dirname(file)).length], [[], 1]);
    await until(() => readLines(file).length === 1);
    await log.close();
    for (const ending of ['', 'process.exit()', 'throw 1', `process.on('exit', () => log.info('last'))`])
      await run(`${logger({ file, spool: true })} log.info('x'); ${ending}`);
    await run(
      `${logger({ file, spool: true, flushOn: 'SIGTERM' })} log.info('x'); process.kill(process.pid);`,
    );
    assert.deepEqual([readLines(file).join(), spoolsIn(dirname(file))], ['waits,x,x,x,x,last,x', []]);
  });

  test('keeps the lines for a collector that is down, through an exit, a close() and an idle end', async (t) => {
    const port = await freePort();
    const options = {
      type: 'tcp',
      host,
      port,
      protocol: 'lines',
      format: 'text',
      spool: tempFolder(),
      timeout: 200,
    };
    const endings = [`process.on('exit', () => log.info('bye')); process.exit();`, 'await log.close();', ''];
    for (const [i, ending] of endings.entries()) {
      const { code, stderr } = await run(`${logger(options)} ${logLines(100, `run${i}`)} ${ending}`);
      assert.equal(code, 0);
      assert.match(stderr, /; kept \d+ lines in the spool /);
      assert.doesNotMatch(stderr, /lost/);
    }
    const collector = await startCollector(t, { host, port });
    await run(`${logger({ ...options, timeout: 5000 })} log.info('own');`);
    await until(() => collector.text.endsWith('own\n'));
    const expected = [
      ...numbered(100, 'run0'),
      'bye',
      ...numbered(100, 'run1'),
      ...numbered(100, 'run2'),
      'own',
    ];
    assert.deepEqual([linesOf(collector.text), spoolsIn(options.spool)], [expected, []]);
  });

  test('gives a sink its records again if the process died before the sink confirmed them', async () => {
    const spool = JSON.stringify(tempFolder());
    await run(`const log = Logger.new({ spool: ${spool}, sink: { writeBatch: () => new Promise(() => {}) } });
      log.error({ n: 1 }, 'a\\nb'); log.info('c'); ${KILL}`);
    const { stdout } = await run(`Logger.new({ spool: ${spool}, sink: (_, { level, message, fields }) =>
      console.log(JSON.stringify([level, message, fields])) });`);
    assert.deepEqual(linesOf(stdout), ['["error","a\\nb",{"n":1}]', '["info","c",{}]']);
  });

  test('keeps the backlog of a slow destination as it wraps around the ring, within its size', async () => {
    const options = { spool: tempFolder(), maxBuffer: '16KB', flushInterval: 0 };
    const first = await run(`import fs from 'node:fs'; const pad = 'x'.repeat(50); let permits = 0;
      const log = Logger.new({ ...${JSON.stringify(options)}, fh: { write(line) { if (permits-- <= 0) throw new Error('busy'); fs.writeSync(1, line); } }, onError: 'warn' });
      for (let i = 0; i < 200; i++) log.info('%s line %d', pad, i);
      for (let i = 200; i < 3000; i++) { permits = 1; log.release(); log.info('%s line %d', pad, i); }
      ${KILL}`);
    const [spool] = spoolsIn(options.spool);
    assert(fs.statSync(spool).size <= 48 * 1024);
    const second = await run(
      `Logger.new({ ...${JSON.stringify(options)}, fh: { write: (line) => process.stdout.write(line) } });`,
    );
    assert(linesOf(second.stdout).length >= 100);
    assert.deepEqual(
      linesOf((first.stdout + second.stdout).replaceAll(/x+ /g, '')).toSorted(),
      numbered(3000).sort(),
    );
  });

  test('grows for a line that is longer than maxBuffer, and for very many short ones', async () => {
    for (const [code, lines] of [
      [`log.info('x'.repeat(100_000));`, ['x'.repeat(100_000)]],
      [`for (let i = 0; i < 5000; i++) log.info('x');`, Array(5000).fill('x')],
    ]) {
      const options = waiting();
      assert.equal((await run(`${ONE_SECOND} ${logger(options)} ${code} ${KILL}`)).stdout, '');
      assert.equal(spoolsIn(options.spool).length, 1);
      assert.deepEqual(linesOf((await run(logger(options))).stdout), lines);
    }
  });

  test("takes neither a living writer's lines nor another destination's", async (t) => {
    const options = waiting();
    const living = startScript(
      `${logger(options)} log.info('living'); console.error('ready'); setInterval(() => {}, 1000);`,
    );
    t.after(() => living.kill('SIGKILL'));
    await until(() => living.output.stderr);
    await run(`${logger({ ...options, fh: 'stderr' })} log.info('for stderr'); ${KILL}`);
    const other = await run(logger(options));
    assert.deepEqual([other.stdout, other.stderr], ['', '']);
    living.kill('SIGKILL');
    await living.done;
    assert.equal((await run(logger(options))).stdout, 'living\n');
    assert.match((await run(logger({ ...options, fh: 'stderr' }))).stderr, /\nfor stderr\n$/);
    assert.deepEqual(spoolsIn(options.spool), []);
  });

  test('gathers the lines of a terminated thread, and of several dead processes', async () => {
    const file = tempFile();
    const options = { file, spool: true, flushInterval: '1m', maxBuffer: '16KB' };
    const worker = `import { Logger } from 'logfast'; import { parentPort, workerData } from 'node:worker_threads';
      ${ONE_SECOND} ${logger(options)} log.info('thread %d', workerData); parentPort.postMessage(0); for (;;);`;
    const { stderr } =
      await run(`import { Worker } from 'node:worker_threads'; import { once } from 'node:events';
      const workers = [0, 1, 2].map((workerData) => new Worker(${JSON.stringify(worker)}, { eval: true, workerData }));
      await Promise.all(workers.map((each) => once(each, 'message')));
      await Promise.all(workers.map((each) => each.terminate()));
      ${logger(options)}`);
    assert.match(stderr, /^logfast: recovered 3 lines/);
    assert.deepEqual([readLines(file).sort(), spoolsIn(dirname(file))], [numbered(3, 'thread'), []]);
  });

  test('that has been taken over is not delivered again, though its taker died before deleting it', async () => {
    const options = waiting();
    await run(`${logger(options)} log.info('once'); ${KILL}`);
    await run(`import fs from 'node:fs'; fs.rmSync = () => { ${KILL} }; ${logger(options)}`);
    assert.equal(spoolsIn(options.spool).length, 2);
    assert.deepEqual([(await run(logger(options))).stdout, spoolsIn(options.spool)], ['once\n', []]);
  });

  test('holds only redacted bytes, and only its owner can read it', async () => {
    const [spool, file] = [tempFolder(), tempFile()];
    const outputs = { plain: { file }, safe: { ...waiting(spool), redact: ['pin'] } };
    await run(`${ONE_SECOND} ${logger({ outputs })} const pin = 'SECRET'.repeat(20);
      for (let i = 0; i < 100; i++) log[i % 50 ? 'info' : 'error']({ pin }, 'x');
      ${KILL}`);
    const [path] = spoolsIn(spool);
    assert.equal(fs.statSync(path).mode & 0o777, 0o600);
    assert.match(fs.readFileSync(path, 'latin1'), /x pin=\[Redacted\]\n/);
    assert.doesNotMatch(fs.readFileSync(path, 'latin1'), /SECRET|CRETS/);
  });

  const overwrite = (position, bytes) => (path) => {
    const all = fs.readFileSync(path);
    all.set(bytes, position < 0 ? all.indexOf('lost\n') : position);
    fs.writeFileSync(path, all);
  };
  for (const [damage, [harm, problem]] of Object.entries({
    'is foreign': [(path) => fs.writeFileSync(path, 'hello'), 'it is not a spool'],
    'is cut short': [(path) => fs.truncateSync(path, 9000), 'its size does not match'],
    'has a later version': [overwrite(16, [2]), 'unknown version 2'],
    'has a wild count': [overwrite(40, [255, 255, 255, 127]), 'counts more lines'],
    'has a wild line end': [overwrite(4096, [255, 255, 255, 127]), 'its lines overlap'],
    'has lost its bytes': [overwrite(-1, [0, 0, 0, 0, 0]), 'is not whole'],
    'is a link': [(path) => [fs.rmSync(path), fs.symlinkSync('/dev/zero', path)], 'ELOOP'],
  })) {
    test(`that ${damage} is set aside with a notice, and the program starts`, async () => {
      const options = waiting();
      await run(`${logger(options)} log.info('lost'); ${KILL}`);
      const [path] = spoolsIn(options.spool);
      harm(path);
      const { stdout, stderr } = await run(`${logger(options)} log.info('started');`);
      assert.deepEqual([stdout, spoolsIn(options.spool)], ['started\n', [`${path}.damaged`]]);
      assert.match(stderr, new RegExp(`^logfast: cannot use the spool .*${problem}.*damaged\n$`));
    });
  }

  test('of format version 1 is still read', async () => {
    const spool = tempFolder();
    fs.cpSync(join(root, 'test/fixtures/spool-v1'), spool, { recursive: true });
    assert.deepEqual(linesOf((await run(logger({ fh: 'stdout', spool }))).stdout), numbered(3));
  });

  test(
    'on a full disk means sync: true, with a notice, and leaves earlier lines for later',
    needs('prlimit'),
    async () => {
      const options = { ...waiting(), maxBuffer: '1MB' };
      await run(`${logger(options)} log.info('earlier'); ${KILL}`);
      const code = `process.on('SIGXFSZ', () => {}); ${logger(options)} ${logLines(1000)} ${KILL}`;
      const { signal, stdout, stderr } = await start('prlimit', [
        '--fsize=100000',
        process.execPath,
        ...script(code),
      ]).done;
      assert.deepEqual(
        [signal, linesOf(stdout), spoolsIn(options.spool).length],
        ['SIGKILL', numbered(1000), 1],
      );
      assert.match(stderr, /^logfast: option spool cannot be opened .*EFBIG.*sync: true\n$/);
      assert.equal((await run(logger(options))).stdout, 'earlier\n');
    },
  );

  test('follows a new configuration with the lines that wait, and a failed one changes nothing', async () => {
    const [options, second] = [waiting(), tempFolder()];
    const { stdout } = await run(`import fs from 'node:fs'; ${ONE_SECOND} const port = ${await freePort()};
      const count = () => console.log(...${JSON.stringify([options.spool, second])}.map((folder) => fs.readdirSync(folder).length));
      const log = Logger.new({ type: 'tcp', host: '${host}', port, protocol: 'lines', format: 'text', timeout: 50 });
      log.info('a');
      for (const spool of ${JSON.stringify([options.spool, second, false, second])}) {
        log.config({ spool }); log.info('b'); await null; await new Promise(setImmediate); count();
      }
      try { log.config({ outputs: { a: {}, b: { type: 'file', file: '/dev/null/x' } } }); } catch { count(); }
      console.log(log.stats().buffered);`);
    assert.deepEqual(linesOf(stdout), ['1 0', '0 1', '0 1', '0 1', '0 1', '10']);
  });

  test('keeps the lines of a failing sink that a new configuration has replaced', async () => {
    const spool = JSON.stringify(tempFolder());
    await run(`const log = Logger.new({ spool: ${spool}, sink() { throw new Error('down'); } });
      ${logLines(5)} log.config({ sink() {} }); await new Promise(setImmediate); ${KILL}`);
    const { stdout } = await run(`Logger.new({ spool: ${spool}, sink: (line) => console.log(line) });`);
    assert.deepEqual(linesOf(stdout), numbered(5));
  });

  test("hands a failing sink's lines to the next logger of the same process after close()", async () => {
    const spool = JSON.stringify(tempFolder());
    const { stdout, stderr } =
      await run(`const log = Logger.new({ spool: ${spool}, onError: 'warn', sink() { throw new Error('down'); } });
      ${logLines(5)} await log.close();
      Logger.new({ spool: ${spool}, sink: (line) => console.log(line) });`);
    assert.deepEqual(linesOf(stdout), numbered(5));
    assert.match(stderr, /kept 5 lines in the spool .*\n.*recovered 5 lines/);
  });

  for (const [event, act] of Object.entries({
    'its logger closes': 'const closing = Logger.new({ file, spool: true }).close();',
    'its configuration fails': `try { log.config({ outputs: { a: { spool: true }, b: { file: '/dev/null/x' } } }); } catch {}`,
  })) {
    test(`takes no line of another output on its file when ${event}`, async () => {
      const file = tempFile();
      await run(`const file = ${JSON.stringify(file)}, log = Logger.new({ file, flushInterval: '1m' });
        log.info('before'); ${act} ${logLines(100)} await new Promise(setImmediate);`);
      assert.deepEqual([readLines(file), spoolsIn(dirname(file))], [['before', ...numbered(100)], []]);
    });
  }

  test('that has been deleted is made anew', async () => {
    const options = waiting();
    await run(`import fs from 'node:fs'; ${ONE_SECOND} ${logger(options)} log.error('first');
      fs.rmSync(${JSON.stringify(options.spool)}, { recursive: true });
      Date.now = () => 1.9e12; log.info('last'); ${KILL}`);
    assert.equal((await run(logger(options))).stdout, 'last\n');
  });

  test("gives recovered lines the output's own timeout", async () => {
    const options = { type: 'tcp', host, port: await freePort(), spool: tempFolder(), timeout: 50 };
    await run(`${logger(options)} log.info('x'); ${KILL}`);
    const { stdout } = await run(`${logger(options)} const began = performance.now();
      process.on('exit', () => console.log(performance.now() - began < 4000));`);
    assert.equal(stdout, 'true\n');
  });

  test('serves logfast/pino', async () => {
    const file = tempFile();
    const open = `import pino from 'logfast/pino'; const log = pino(pino.destination({ dest: ${JSON.stringify(file)}, spool: true }));`;
    await run(`${open} log.info('kept'); ${KILL}`);
    assert.deepEqual(readLines(file), []);
    await run(open);
    assert.match(readLines(file).join(), /^\{.*"msg":"kept"\}$/);
  });
});

test('a recovered line goes to the dated file of its own day', async () => {
  const folder = tempFolder();
  const options = { file: join(folder, '%Y/%m-%d.log'), spool: true, utc: true };
  await run(`Date.now = () => 1e12; ${logger(options)} log.info('old'); ${KILL}`);
  await run(`Date.now = () => 1.1e12; ${logger(options)} log.info('new');`);
  assert.deepEqual(
    ['2001/09-09.log', '2004/11-09.log'].map((name) => readLines(join(folder, name))),
    [['old'], ['new']],
  );
});

test('a spool that cannot be used is refused with the cause', () => {
  assert.throws(() => Logger.new({ fh: 'stdout', spool: true }), /option spool must name a folder/);
  assert.throws(() => Logger.new({ spool: 7 }), /option spool must be true, false or a folder/);
  assert.throws(
    () => Logger.new({ spool: '/dev/null/x' }),
    /option spool cannot be opened \(\/dev\/null\/x\): ENOTDIR/,
  );
});

test('a config file takes a flag or a folder', () => {
  const folder = tempFolder();
  const check = (name, text) => {
    fs.writeFileSync(join(folder, name), text);
    return validate(join(folder, name));
  };
  check('a.properties', 'file = app.log\nspool = true\n');
  check('b.yaml', 'spool: /var/spool/shop/\n');
  assert.throws(() => check('c.properties', 'spool = yes\n'), /c.properties:1.*must name a folder/);
});

test('without koffi, the error names the install command; without a spool, none of it is loaded', async () => {
  const { stdout } = await run(`import Module from 'node:module';
    const { _load } = Module;
    Module._load = (name, ...rest) => { if (/koffi|spool/.test(name)) console.log(name); return name === 'koffi' ? undefined : _load(name, ...rest); };
    Logger.new({ file: ${JSON.stringify(tempFile())} }).info('x');
    console.log('plain');
    try { Logger.new({ spool: ${JSON.stringify(tempFolder())} }); } catch ({ message }) { console.log(message); }`);
  assert.match(
    stdout,
    /^plain\n.*option spool cannot be used: a spool needs the koffi package: npm install koffi\n$/s,
  );
});
