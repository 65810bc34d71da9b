import assert from 'node:assert/strict';
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { Logger } from 'logfast';
import {
  linesOf,
  needs,
  numbered,
  readLines,
  script,
  start,
  startScript,
  tempFile,
  tempFolder,
  until,
} from '../support/index.js';

const namesBeside = (file) => readdirSync(dirname(file)).sort();
const read = (path) =>
  linesOf(String(path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path)));
/** The lines of each file of a rotated log, oldest file first. */
const generations = (file) =>
  [...namesBeside(file).slice(1), 'app.log'].map((name) => read(join(dirname(file), name)));

async function write(options, lines) {
  const log = Logger.new(options);
  for (const line of lines) log.info(line);
  await log.close();
}

test('a file is made with its folders and permissions, and opened by mode', async () => {
  const file = tempFile('a/b/app.log');
  const umask = process.umask(0);
  await write({ file, mode: 'exclusive' }, ['one']);
  await write({ file: `${file}2`, permissions: '0600' }, []);
  process.umask(umask);
  assert.deepEqual([statSync(file).mode & 0o777, statSync(`${file}2`).mode & 0o777], [0o640, 0o600]);
  await write({ file }, ['two']);
  assert.deepEqual(readLines(file), ['one', 'two']);
  assert.throws(() => Logger.new({ file, mode: 'exclusive' }), /EEXIST/);
  const log = Logger.new({ file, mode: 'truncate' });
  log.info('three');
  log.config({ prefix: '' });
  log.reopen();
  assert.deepEqual(readLines(file), ['three']);
});

test('each line goes to the file of its own date, even in a batch', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.parse('2026-01-31T23:59:59.999Z') });
  const folder = tempFolder();
  const log = Logger.new({ file: join(folder, '%Y-%m/%d 100%%.log'), utc: true });
  for (const line of numbered(300)) log.info(line);
  t.mock.timers.tick(1);
  log.info('next');
  await log.close();
  assert.deepEqual(
    [readLines(join(folder, '2026-01/31 100%.log')), readLines(join(folder, '2026-02/01 100%.log'))],
    [numbered(300), ['next']],
  );
});

test('rotation by size splits between lines, loses none, and resumes after a restart', async () => {
  const file = tempFile();
  const lines = numbered(5000).with(2500, 'x'.repeat(9000));
  for (const part of [lines.slice(0, 3000), lines.slice(3000)])
    await write({ file, rotate: { size: '4KB', gzip: true } }, part);
  assert.deepEqual(generations(file).flat(), lines);
  for (const name of namesBeside(file).slice(1))
    assert.match(name, /^app\.log\.\d{4}-\d\d-\d\dT\d\d-\d\d-\d\d\.\d{3}Z\.gz$/);
  for (const generation of generations(file))
    assert(generation.length === 1 || generation.join('\n').length < 4096);
});

test('retention counts earlier runs and deletes only our own files', async () => {
  const file = tempFile();
  const foreign = [
    'app.log.1',
    'app.log.bak',
    'app.log-20200101.gz',
    'appxlog.2020-01-01T00-00-00.000Z',
    'other.log.2020-01-01T00-00-00.000Z',
  ];
  for (const name of [...foreign, 'app.log.2020-01-01T00-00-00.000Z.gz'])
    writeFileSync(join(dirname(file), name), '');
  for (let i = 0; i < 2; i++) await write({ file, rotate: { size: 100, keep: 2 } }, numbered(60));
  for (const name of foreign) rmSync(join(dirname(file), name));
  assert.equal(generations(file).length, 3);
  assert.deepEqual(generations(file).flat(), numbered(60).slice(-generations(file).flat().length));
});

test('rotation by period happens at the boundary, and at a restart in a later period', async (t) => {
  const file = tempFile();
  writeFileSync(file, 'last week\n');
  utimesSync(file, new Date('2026-01-04T12:00Z'), new Date('2026-01-04T12:00Z'));
  t.mock.timers.enable({ apis: ['Date'], now: Date.parse('2026-01-05T00:00:00Z') });
  const log = Logger.new({ file, utc: true, rotate: { every: 'week' } });
  for (const [line, wait] of [
    ['monday', 7 * 864e5 - 1],
    ['sunday', 1],
    ['next week', 0],
  ]) {
    log.info(line);
    t.mock.timers.tick(wait);
  }
  await log.close();
  assert.deepEqual(generations(file), [['last week'], ['monday', 'sunday'], ['next week']]);
});

test('keep and gzip also look after dated files', async () => {
  const folder = tempFolder();
  for (const [i, name] of ['a-2020-01-01.log', 'a-2020-01-02.log', 'a-notes.log'].entries()) {
    writeFileSync(join(folder, name), 'old\n');
    utimesSync(join(folder, name), 1e9 + i, 1e9 + i);
  }
  await write({ file: join(folder, 'a-%F.log'), rotate: { keep: 1, gzip: true } }, ['now']);
  assert.match(
    readdirSync(folder).sort().join(' '),
    /^a-2020-01-02\.log\.gz a-\d{4}-\d\d-\d\d\.log a-notes\.log$/,
  );
});

test('a crash in the middle of compression is repaired at the next start', async () => {
  const file = tempFile();
  const [first, second] = [`${file}.2020-01-01T00-00-00.000Z`, `${file}.2020-01-02T00-00-00.000Z`];
  writeFileSync(first, 'first\n');
  writeFileSync(`${first}.gz.tmp`, 'half a file');
  writeFileSync(second, 'second\n');
  writeFileSync(`${second}.gz`, gzipSync('second\n'));
  await write({ file, rotate: { size: '1MB', gzip: true } }, ['third']);
  assert.deepEqual(generations(file), [['first'], ['second'], ['third']]);
});

test('reopen() and reopenOn follow a moved file at once', async () => {
  const file = tempFile();
  const log = Logger.new({ file, reopenOn: 'SIGHUP' });
  for (const [i, reopen] of [() => log.reopen(), () => process.emit('SIGHUP')].entries()) {
    for (const line of numbered(200)) log.info(line);
    renameSync(file, `${file}.${i}`);
    reopen();
    assert.deepEqual([readLines(`${file}.${i}`), readFileSync(file, 'utf8')], [numbered(200), '']);
  }
  await log.close();
});

test('a file that was moved, replaced or deleted is noticed without being told', async () => {
  const file = tempFile('logs/app.log');
  const log = Logger.new({ file });
  const replace = () => {
    rmSync(file);
    writeFileSync(file, '');
  };
  for (const disturb of [
    () => renameSync(file, `${file}.1`),
    replace,
    () => rmSync(dirname(file), { recursive: true }),
  ]) {
    disturb();
    await sleep(350);
    log.info('found');
    assert.deepEqual(readLines(file), ['found']);
  }
});

test('a moved file keeps its lines while the path cannot be opened', async () => {
  const file = tempFile();
  const log = Logger.new({ file });
  renameSync(file, `${file}.1`);
  mkdirSync(file);
  log.error('kept');
  assert.deepEqual(readLines(`${file}.1`), ['kept']);
});

for (const mode of ['create', 'copytruncate']) {
  test(`logrotate in ${mode} mode, under load`, needs('logrotate'), async () => {
    const file = tempFile();
    const conf = tempFile('logrotate.conf');
    writeFileSync(conf, `${file} {\nrotate 9\n${mode}\n}\n`, { mode: 0o600 });
    const child = startScript(`const log = Logger.new({ file: ${JSON.stringify(file)} }); let i = 0;
      const timer = setInterval(() => { for (let n = 0; n < 100; n++) log.info('line %d', i++); }, 1);
      process.stdin.resume().on('end', () => { clearInterval(timer); console.log(i); });`);
    const grown = () => until(() => readLines(file).length > 2000);
    for (let i = 0; i < 3; i++) {
      await grown();
      const { code, stderr } = await start('logrotate', ['-f', '-s', `${conf}.state`, conf]).done;
      assert.deepEqual([code, stderr], [0, '']);
    }
    await grown();
    child.stdin.end();
    const count = Number((await child.done).stdout);
    const files = ['.3', '.2', '.1', ''].map((suffix) => readLines(file + suffix));
    if (mode === 'create') assert.deepEqual(files.flat(), numbered(count));
    // copytruncate itself loses what is written between its copy and its truncation. Each file is an unbroken run.
    for (const lines of files)
      assert.deepEqual(
        lines,
        numbered(count)
          .slice(Number(lines[0].slice(5)))
          .slice(0, lines.length),
      );
    assert.equal(files[3].at(-1), `line ${count - 1}`);
  });
}

test('a line that an earlier run left unfinished is ended before the next begins', async () => {
  const file = tempFile();
  writeFileSync(file, 'whole\nhal');
  for (const line of ['one', 'two']) await write({ file }, [line]);
  assert.deepEqual(readLines(file), ['whole', 'hal', 'one', 'two']);
});

test('when a full file is emptied, the half-written line starts again', needs('prlimit'), async () => {
  const file = tempFile();
  const code = `import { truncateSync } from 'node:fs';
    process.on('SIGXFSZ', () => {});
    const log = Logger.new({ file: ${JSON.stringify(file)} });
    log.info('x'.repeat(95)); log.info('the torn line');
    truncateSync(${JSON.stringify(file)});`;
  await start('prlimit', ['--fsize=100', process.execPath, ...script(code)]).done;
  assert.deepEqual(readLines(file), ['the torn line']);
});

test("an idle child does not keep its parent's old rotation in force", async () => {
  const file = tempFile();
  const log = Logger.new({ file, rotate: { size: 100, keep: 1 } });
  const child = log.child({}, { prefix: '> ' });
  log.config({ rotate: null });
  for (const line of numbered(100)) log.info(line);
  child.info('child');
  assert.deepEqual([log.flush(), readLines(file).length], [undefined, 101]);
});

test('a configuration that fails leaves no exclusive file in the way', () => {
  const a = { file: tempFile(), mode: 'exclusive' };
  assert.throws(() => Logger.new({ outputs: { a, b: { fh: 987 } } }), /EBADF/);
  assert.deepEqual(namesBeside(a.file), []);
});
