import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { before, test } from 'node:test';
import { buildSync } from 'esbuild';
import {
  linesOf,
  needs,
  numbered,
  readLines,
  root,
  start,
  startReceiver,
  tempFile,
  tempFolder,
} from './support/index.js';
import { linkedProject, typeCheck } from './support/project.js';

async function must(cwd, command, ...args) {
  const { code, stdout, stderr } = await start(command, args, { cwd, timeout: 300_000 }).done;
  assert.equal(code, 0, stdout + stderr);
  return stdout;
}

/** A new project with `source` installed, without the optional addon and peers. */
async function install(source) {
  const project = tempFolder();
  writeFileSync(join(project, 'package.json'), '{}');
  await must(project, 'npm', 'install', '--omit=optional', '--prefer-offline', source);
  return project;
}

async function assertLoads(project) {
  const use = `Logger.new({ fh: 1, prefix: '%P ', redact: ['a'] }).info({ a: 1 }, 'core'); pino({ base: null, timestamp: false }).info('pino');`;
  const others = ['config', 'capture', 'testing'].map((name) => `'logfast/${name}'`);
  writeFileSync(
    join(project, 'a.mjs'),
    `import { Logger } from 'logfast'; import pino from 'logfast/pino'; ${others.map((name) => `import ${name};`).join('')} ${use}`,
  );
  writeFileSync(
    join(project, 'a.cjs'),
    `const { Logger } = require('logfast'), pino = require('logfast/pino'); [${others}].map(require); ${use}`,
  );
  for (const name of ['a.mjs', 'a.cjs'])
    assert.equal(
      await must(project, process.execPath, name),
      'main core a=[Redacted]\n{"level":30,"msg":"pino"}\n',
    );
}

// Packing rebuilds, so it is done in a copy while the other tests use this build.
const copy = tempFolder();
let tarball;
let project;

before(async () => {
  cpSync(root, copy, {
    recursive: true,
    filter: (path) => !['node_modules', '.git', 'dist', 'build'].includes(basename(path)),
  });
  await must(copy, 'git', 'init', '--quiet');
  await must(copy, 'git', 'add', '.');
  await must(
    copy,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.test',
    'commit',
    '--quiet',
    '-m',
    'Copy',
  );
  await must(copy, 'ln', '-s', join(root, 'node_modules'));
  await must(copy, 'npm', 'pack');
  tarball = join(
    copy,
    readdirSync(copy).find((name) => name.endsWith('.tgz')),
  );
  project = await install(tarball);
});

test('the tarball installs, and loads with import and require', () => assertLoads(project));

test('a git URL installs, and loads with import and require', async () =>
  assertLoads(await install(`git+file://${copy}`)));

test('publint finds nothing to say', async () => {
  assert.match(await must(root, 'node_modules/.bin/publint', 'run', '--strict', tarball), /All good/);
});

test(
  'installed without the addon, it still reaches the syslog socket, also at process.exit()',
  needs('perl'),
  async (t) => {
    assert(!existsSync(join(project, 'node_modules/unix-dgram')));
    const daemon = await startReceiver(t);
    const code = `const log = require('logfast').Logger.new({ type: 'unix', path: process.argv[1], ident: 'app', pid: 7, facility: 'mail', addTimestamp: false });
    for (let i = 0; i < 2000; i++) log.warn('line %d', i);
    console.log(log.stats().transport);
    process.exit();`;
    assert.equal(await must(project, process.execPath, '-e', code, daemon.path), 'relay\n');
    assert.deepEqual(await daemon.datagrams(2000), numbered(2000, '<20>app[7]: line'));
  },
);

test('a missing optional peer is named, with its install command', async () => {
  writeFileSync(join(project, 'log.yaml'), 'level: info');
  const code = `for (const act of [() => require('logfast').Logger.new({ type: 'mail', to: 'a@example.test' }), () => require('logfast/config').validate('log.yaml')]) {
    try { act(); } catch (error) { console.log(error.message); } }`;
  assert.deepEqual(
    linesOf(await must(project, process.execPath, '-e', code)).map((line) => line.split(': ').pop()),
    ['npm install nodemailer', 'npm install yaml'],
  );
});

for (const [format, extension] of [
  ['esm', 'mjs'],
  ['cjs', 'cjs'],
]) {
  test(`bundled by esbuild as ${format}, it runs alone`, needs('perl'), async (t) => {
    const daemon = await startReceiver(t);
    for (const [resolveDir, external] of [
      [project, []],
      [linkedProject(), ['unix-dgram']],
    ]) {
      const [outfile, file] = [tempFile(`bundle.${extension}`), tempFile()];
      const contents = `import { Logger } from 'logfast'; import { configure } from 'logfast/config';
        const log = Logger.global();
        configure(log, ${JSON.stringify({ redact: ['a'], prefix: '%P ', outputs: { file: { file, rotate: { size: '1MB' }, throttle: 5000 }, syslog: { type: 'unix', path: daemon.path } } })});
        for (let i = 0; i < 1000; i++) log.info({ a: 1 }, 'x');
        require('logfast/pino')(log).info('pino');
        process.exit();`;
      assert.deepEqual(
        buildSync({
          stdin: { contents, resolveDir },
          bundle: true,
          platform: 'node',
          format,
          outfile,
          external,
        }).warnings,
        [],
      );
      await must(tempFolder(), process.execPath, outfile);
      assert.deepEqual(readLines(file), [...Array(1000).fill('main x a=[Redacted]'), 'main pino']);
    }
    assert.equal((await daemon.datagrams(2002)).length, 2002);
  });
}

test('the types catch a misspelt option or level, and satisfy Fastify and pino-http', async () => {
  const files = {
    'esm.mts': `import Fastify from 'fastify';
      import { type Options, pinoHttp } from 'pino-http';
      import { Logger } from 'logfast';
      import pino, { type Logger as Pino } from 'logfast/pino';
      // @ts-expect-error
      Logger.new({ levle: 'INFO' });
      // @ts-expect-error
      Logger.new({ outputs: { a: { level: 'INFOO' } } });
      // @ts-expect-error
      Logger.global().level('loud');
      // @ts-expect-error
      pino({ levle: 'info' });
      Logger.new({ level: 'Warning', fh: process.stdout, maxBuffer: '1 MB', serializers: { user: (user: { id: number }) => user.id } });
      const log: Pino = pino({ level: 'info' }, pino.destination(1));
      pino({ customLevels: { audit: 35 } }).child({}).audit('x');
      Fastify({ loggerInstance: log }).get('/', (request) => request.log.info({ a: 1 }, 'x'));
      const options: Options = { logger: log };
      pinoHttp(options);`,
    'cjs.cts': `import pino = require('logfast/pino'); import { Logger } from 'logfast'; const log: pino.Logger = pino(Logger.global()); log.info('x');`,
  };
  assert.equal(await typeCheck(linkedProject(), files), '');
});
