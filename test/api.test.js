import assert from 'node:assert/strict';
import { readFileSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { Logger } from 'logfast';
import pino from 'logfast/pino';
import { SCHEMA } from '../build/lib/options/schema.js';
import { root, run } from './support/index.js';

// Names may be added to these lists. None may be taken away.
const EXPORTS = {
  logfast: `LOG_AUTH LOG_AUTHPRIV LOG_CRON LOG_DAEMON LOG_FTP LOG_KERN LOG_LOCAL0 LOG_LOCAL1 LOG_LOCAL2 LOG_LOCAL3 LOG_LOCAL4
    LOG_LOCAL5 LOG_LOCAL6 LOG_LOCAL7 LOG_LPR LOG_MAIL LOG_NEWS LOG_SYSLOG LOG_USER LOG_UUCP Logger withContext`,
  'logfast/pino':
    'default destination levels multistream pino stdSerializers stdTimeFunctions symbols transport version',
  'logfast/http': 'addRequestFields logRequests',
  'logfast/fastify': 'default plugin',
  'logfast/nest': 'nestLogger',
  'logfast/config': 'configure validate',
  'logfast/capture': 'captureConsole captureErrors captureWarnings createLogStream logAndExit logAndThrow',
  'logfast/perl': 'fromLog4perl fromLogHandler',
  'logfast/testing': 'createTestLogger',
};
const METHODS = `DEBUG ERR INFO NOTICE WARN alert child close config constructor crit debug emerg enabled error fatal flush ident info
  level log notice release reopen silent stats trace warn`;
const OPTIONS = `addHostname addPid addTimestamp add_hostname add_pid add_timestamp auth callerSkip color compression facility fallbackHosts fh
  file filter flushInterval flushOn format from headers hold host hostname ident interval jsonFields jsonKeys jsonRename level levelColors levelNames levels limits maxBuffer mode
  multiline name names omit onError outputs overflow path permissions pid placeholders port prefix preset protocol redact reopenOn requireTls resource
  rotate sdId secure serializers sink skip skipNames spool subject sync threshold throttle timeout tls to traceIds type upTo url utc`;

const words = (text) => text.split(/\s+/);

test('the entry points export what they always have, and no more', async () => {
  for (const [name, expected] of Object.entries(EXPORTS))
    assert.deepEqual(Object.keys(await import(name)), words(expected));
  assert.deepEqual(Object.getOwnPropertyNames(Logger.prototype).sort(), words(METHODS));
  assert.deepEqual(Object.getOwnPropertyNames(Logger).sort(), [
    'get',
    'global',
    'length',
    'name',
    'new',
    'prototype',
  ]);
});

test('the option names are what they always were, and each is in the reference', () => {
  const names = [...Object.keys(SCHEMA), 'levels', 'name', 'outputs'];
  assert.deepEqual(names.sort(), words(OPTIONS));
  Logger.new(Object.fromEntries(names.map((name) => [name, null])));
  const firstColumns = readFileSync(join(root, 'docs/options.md'), 'utf8')
    .match(/^\|[^|]+/gm)
    .join();
  assert.deepEqual(
    words(OPTIONS).filter((name) => !firstColumns.includes(`\`${name}\``)),
    [],
  );
});

/** The names of the files that are loaded once `program` has run. */
async function filesLoadedBy(program) {
  const { stdout } = await run(`import { Session } from 'node:inspector';
    ${program}
    const session = new Session();
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => /^(file:|\\/).*js$/.test(params.url) && console.log(params.url.split('/dist/').pop()));
    session.post('Debugger.enable');`);
  return stdout.trim().split('\n').sort();
}

test('a plain logger loads no feature, parser or package that it does not use', async () => {
  const files = await filesLoadedBy(
    `Logger.new({ sink: null, prefix: '%D %T [%L] ' }).info({ a: 1 }, '%s', 'x');`,
  );
  assert.deepEqual(files, ['core.js', 'cut-pairs.js', 'index.js', 'index.mjs', 'layouts/text.js']);
});

test('a plain pino logger loads only its entry point and the core', async () => {
  const files = await filesLoadedBy(`import pino from 'logfast/pino';
    pino({ write() {} }).child({ a: 1 }).info({ b: 2 }, '%s', 'x');`);
  assert.deepEqual(
    files.filter((file) => !file.includes('index')),
    ['core.js'],
  );
});

test('import is never given a long file to scan for exports', () => {
  const manifest = JSON.parse(readFileSync(join(root, 'package.json')));
  for (const [name, { default: entry }] of Object.entries(manifest.exports).filter(
    ([, each]) => each.require,
  )) {
    const file = join(root, entry.default);
    const [, imported] = /from '(.+)'/.exec(readFileSync(file, 'utf8'));
    assert(readFileSync(join(dirname(file), imported)).length <= 1024, name);
  }
});

test('classes keep their names in the build', async () => {
  const { stdout } = await run(`import pino from 'logfast/pino';
    for (const each of [Logger.new(), pino(), pino.destination(), pino.multistream()]) console.log(each.constructor.name);`);
  assert.equal(stdout, 'Logger\nPino\nDestination\nMultiStream\n');
});

test('a stack trace names the functions and private methods of the build', () => {
  assert.throws(
    () => pino.destination(tmpdir()),
    ({ stack }) => /at withOptionErrors .*#open /s.test(stack),
  );
});

test('the core, which every program must compile, stays within 171 KB', () => {
  const { size } = statSync(join(root, 'dist/core.js'));
  assert(size <= 171_000, `it has ${size} bytes; move a feature into a file that loads on first use`);
});

test('the core is ASCII, which V8 reads faster', () => {
  assert.doesNotMatch(readFileSync(join(root, 'dist/core.js'), 'utf8'), /[^\0-\x7f]/);
});
