import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { hostname, userInfo } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Logger } from 'logfast';
import { collect, lineOf, linesOf, needs, nodeInTerminal, run, start } from '../support/index.js';
import { linkedProject } from '../support/project.js';

const prefixOf = (prefix, options, fields = {}) =>
  lineOf({ prefix, ...options }, (log) => log.warn(fields, '|')).replace(/\|[^|]*$/, '');

test('a prefix of any length is written whole', () => {
  const text = 'The quick brown fox – Größe 42 – jumps over the lazy dog. '.repeat(3);
  for (let length = 0; length <= text.length; length++)
    assert.equal(prefixOf(`%L${text.slice(0, length)}`), `WARN${text.slice(0, length)}`);
});

test('the time placeholders agree with each other', (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.parse('2026-01-02T03:04:05.067Z') });
  assert.match(
    prefixOf('%D %T.%{ms} %{iso} %S %{time:%y/%B %q}', { utc: true }),
    /^2026-01-02 03:04:05\.067 2026-01-02T03:04:05\.067Z 1767323045\.067\d{3} 26\/January %q$/,
  );
});

test('the long forms name the process, the logger and a field', () => {
  assert.equal(
    prefixOf('%{pid} %{host} %{user} %{ident} %{name}', { ident: 'app', name: 'db' }),
    `${process.pid} ${hostname()} ${userInfo().username} app db`,
  );
  assert.equal(
    prefixOf('%{field:id} %{field:o} [%{field:none}] [%{field:toString}]', {}, { id: 'a\nb', o: { n: 1 } }),
    'a\\nb {"n":1} [] []',
  );
});

test('uptime and delta count seconds', async () => {
  const { log, lines } = collect({ prefix: '%{uptime} %{delta}' });
  log.info('');
  await sleep(60);
  log.info('');
  const [[before], [after, delta]] = lines.map((line) => line.split(' ').map(Number));
  assert(Math.abs(after - process.uptime()) < 1 && delta >= 0.05 && Math.abs(after - before - delta) < 0.003);
});

test('every placeholder takes a width, and other percent signs are literal', () => {
  assert.equal(prefixOf('%-6L/%6L/%4{name}/%% %x %5y %', { name: 'db' }), 'WARN  /  WARN/  db/% %x %5y %');
  assert.match(prefixOf('%20S/%-20S/%5{ms}'), /^ {3}\d{10}\.\d{6}\/\d{10}\.\d{6} {3}\/ {2}\d{3}$/);
});

test('your own placeholders run for each line, and cannot break it', () => {
  const placeholders = { tenant: () => 'a\nb', bad: () => JSON.no.such };
  assert.match(prefixOf('%{tenant} %{bad}', { placeholders }), /^a\\nb \[Threw: .*\]$/);
  assert.throws(
    () => Logger.new({ prefix: '%{tenant}' }),
    /option prefix has the unknown placeholder %\{tenant\}/,
  );
});

test('everything works without code generation', async () => {
  const { stdout } = await run(
    `Logger.new({ fh: 1, prefix: '\`\${%L}\\'" %F', redact: ['a.*'] }).info({ a: [1] }, '%5.1f', 2)`,
    { flags: ['--disallow-code-generation-from-strings'] },
  );
  assert.equal(stdout, '`${INFO}\'"   2.0 a="[\\"[Redacted]\\"]"\n');
});

test('color paints the level, and obeys the environment', async () => {
  assert.equal(prefixOf('%-5L', { color: true }), '\x1b[33mWARN \x1b[0m');
  const code = `Logger.new({ fh: 1, prefix: '%L' }).error('')`;
  assert.equal((await run(code)).stdout, 'ERR\n');
  assert.equal((await run(code, { env: { FORCE_COLOR: '1' } })).stdout, '\x1b[31mERR\x1b[0m\n');
});

test('a terminal gets color unless NO_COLOR is set', needs('script'), async () => {
  const args = ['-e', "require('logfast').Logger.new({ prefix: '%L' }).error('')"];
  const onTerminal = async (NO_COLOR) =>
    (await nodeInTerminal(args, { env: { TERM: 'xterm', NO_COLOR } })).stdout;
  assert.equal(await onTerminal(undefined), '\x1b[31mERR\x1b[0m\r\n');
  assert.equal(await onTerminal('1'), 'ERR\r\n');
});

for (const [extension, load, exported] of [
  ['mjs', (name, from) => `import { ${name} } from '${from}';`, 'export { query };'],
  ['cjs', (name, from) => `const { ${name} } = require('${from}');`, 'exports.query = query;'],
]) {
  test(`caller placeholders in a .${extension} program`, async () => {
    const folder = linkedProject();
    mkdirSync(join(folder, 'lib'));
    writeFileSync(
      join(folder, `lib/db.${extension}`),
      `function query(log) { log.info('query'); }\n${exported}`,
    );
    writeFileSync(
      join(folder, `app.${extension}`),
      `${load('Logger', 'logfast')} ${load('query', `./lib/db.${extension}`)}
      const prepare = Error.prepareStackTrace = () => 'mine'; Error.stackTraceLimit = 0;
      const log = Logger.new({ fh: 1, prefix: '%_%P::%F() %{file}:%{line} ' });
      log.info('top');
      class Shop { sell() { log.log('info', 'method'); query(log); } }
      new Shop().sell();
      const arrow = () => log.child({}).INFO('arrow'); arrow();
      const wrapper = () => log.child({}, { callerSkip: 1, prefix: '%F %{stack} ' }).info('skip');
      (function outer() { wrapper(); })();
      (async function later() { await null; log.info('async %s %d', Error.prepareStackTrace === prepare, Error.stackTraceLimit); })();`,
    );
    const { stdout, stderr } = await start(process.execPath, [`app.${extension}`], { cwd: folder }).done;
    assert.equal(stderr, '');
    assert.deepEqual(linesOf(stdout.replaceAll(extension, 'js')), [
      ' main::() app.js:4 top',
      '  main::sell() app.js:5 method',
      '   lib/db::query() lib/db.js:1 query',
      '  main::arrow() app.js:7 arrow',
      'outer outer (app.js:9) < app.js:9 skip',
      ' main::later() app.js:10 async true 0',
    ]);
  });
}

test('%{message} places the message, and fields follow the template', () => {
  const act = (log) => log.warn({ a: 1 }, 'x\n%d', 5);
  for (const [options, expected] of [
    [{ prefix: '[%L] %{message} (%m)' }, '[WARN] x\\n5 (%m) a=1'],
    [{ prefix: '%-5{message}|%.1{message}|', multiline: 'raw' }, 'x\n5  |x| a=1'],
    [{ prefix: '%{message} ', placeholders: { message: () => 'mine' } }, 'mine x\\n5 a=1'],
    [{ prefix: '%{field:a} %{field:b:-none} %{message}', omit: ['a'] }, '1 none x\\n5'],
    [{ prefix: '%{color}%L %{message}%{reset}', color: true }, '\x1b[33mWARN x\\n5\x1b[0m a=1'],
    [{ prefix: '%{color}%.1L %{message}%{reset}' }, 'W x\\n5 a=1'],
  ])
    assert.equal(lineOf(options, act), expected);
  assert.match(
    lineOf({ prefix: '%{message} %{file:1}:%04{line} %.2{ms} %{time:%6N} %{delta:ms}' }, act),
    /^x\\n5 prefix\.test\.js:0\d{3} \d\d \d{6} \d+ a=1$/,
  );
  assert.match(
    lineOf({ prefix: '%{message} end', limits: { line: 256 } }, (log) => log.info('x'.repeat(1e6))),
    /^x{241}\.\.\.\[truncated\]$/,
  );
});
