import assert from 'node:assert/strict';
import { existsSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { Logger } from 'logfast';
import { configure, validate } from 'logfast/config';
import { collect, numbered, readLines, run, tempFile, until } from '../support/index.js';
import { randomSource } from '../support/random.js';

const SAMPLES = {
  json: `{
  "level": "warn", // a comment
  "levels": { "db.pool": "Debug" },
  "outputs": {
    "app": {
      "file": "\${LOG_FILE}",
      "prefix": "é %L \${LOG_UNSET:-none} ",
      "permissions": "0600",
      "sync": true,
      "skip": "/^PING/i",
      "redact": ["a", "b"],
      "rotate": { "size": "10 MB" },
    }
  }
}
`,
  yaml: `level: warn # a comment
levels:
  db.pool: Debug
outputs:
  app:
    file: \${LOG_FILE}
    prefix: 'é %L \${LOG_UNSET:-none} '
    permissions: 0600
    sync: yes
    skip: /^PING/i
    redact: [a, b]
    rotate:
      size: 10 MB
`,
  properties: `# a comment
level = warn
levels.db.pool: Debug
outputs.app.file=\${LOG_FILE}
outputs.app.prefix = "é %L \${LOG_UNSET:-none} "
outputs.app.permissions = 0600
outputs.app.sync = On
outputs.app.skip = /^PING/i
outputs.app.redact = a, \\
  b
outputs.app.rotate.size = 10 MB
`,
  conf: `level warn # a comment
<levels>
  db.pool = Debug
</levels>
<outputs>
  <app>
    file = \${LOG_FILE}
    prefix = "é %L \${LOG_UNSET:-none} "
    permissions = 0600
    sync = 1
    skip = /^PING/i
    redact = a
    redact = b
    <rotate>
      size = 10 MB
    </rotate>
  </app>
</outputs>
`,
};

const SAVINGS = {
  plain: (text) => text,
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  tabs: (text) => text.replace(/^( {2})+/gm, (indent) => '\t'.repeat(indent.length / 2)),
  'trailing spaces': (text) => text.replace(/(?<!\\)\n/g, '  \n'),
};

function save(extension, content) {
  const path = tempFile(`log.${extension}`);
  writeFileSync(path, content);
  return path;
}

for (const [extension, text] of Object.entries(SAMPLES)) {
  test(`a .${extension} file gives the same logger however it was saved`, async () => {
    for (const [name, encode] of Object.entries(SAVINGS)) {
      const file = tempFile();
      process.env.LOG_FILE = file;
      const log = Logger.new();
      configure(log, save(name === 'CRLF' ? extension.toUpperCase() : extension, encode(text)));
      log.info('hidden');
      log.warn('ping');
      log.child({ a: 1, b: 2 }, { name: 'db.pool' }).debug('shown');
      assert.deepEqual(
        [readLines(file), statSync(file).mode & 0o777],
        [['é DEBUG none shown a=[Redacted] b=[Redacted]'], 0o600],
        name,
      );
      await log.close();
    }
  });

  test(`a bad option in a .${extension} file is reported with file, line and option`, () => {
    process.env.LOG_FILE = tempFile();
    const path = save(extension, text.replace('10 MB', 'ten'));
    const line = text.split('\n').findIndex((each) => each.includes('10 MB')) + 1;
    assert.throws(() => validate(path), {
      file: path,
      line,
      option: 'outputs.app.rotate.size',
      message: new RegExp(`^logfast: ${path}:${line}: option outputs.app.rotate.size must be a size`),
    });
  });

  test(`a damaged .${extension} file is accepted or refused by name, and nothing else happens`, () => {
    const { int, string, pick } = randomSource(8);
    const path = save(extension, '');
    let refused = 0;
    for (let i = 0; i < 1000; i++) {
      let damaged = text;
      for (let edits = 1 + int(3); edits > 0; edits--) {
        const at = int(damaged.length);
        damaged =
          damaged.slice(0, at) +
          pick([string(3), '<', '</', '${', '*', '&', '__proto__.', damaged.slice(int(200)).slice(0, 40)]) +
          damaged.slice(at + int(6));
      }
      writeFileSync(path, damaged);
      try {
        validate(path);
      } catch (error) {
        refused++;
        assert.match(
          error.message,
          /^logfast: .*log\.\w+(:\d+: (option |expected |bad YAML|an alias |there is no block|<|.* is set twice|.* has both)|: the file (is not text|sets no))/s,
          damaged,
        );
      }
    }
    assert(refused > 300 && refused < 1000);
    assert.deepEqual(Object.keys(Object.prototype), []);
  });
}

test('random JSON reads as JSON.parse reads it', () => {
  const { object, string } = randomSource(9);
  for (let i = 0; i < 300; i++) {
    const tls = object(4, () => `k${string(4)}`);
    const text = JSON.stringify({ tls }, null, i % 3);
    assert.equal(JSON.stringify(validate(save('json', text))), JSON.stringify(JSON.parse(text)));
  }
});

test('validate opens nothing, and a section picks a part of a file or an object', () => {
  const file = tempFile();
  const data = { app: { log: { file } }, other: '${LOG_UNSET}' };
  for (const source of [data, save('json', JSON.stringify(data))])
    assert.deepEqual(validate(source, { section: 'app.log' }), { file });
  assert(!existsSync(file));
  assert.throws(() => validate(data, { section: 'log' }), /there is no section log/);
  assert.throws(
    () => validate({ file: data.other }),
    /option file uses the environment variable LOG_UNSET, which is not set/,
  );
  assert.throws(() => validate({ prefix: '%{nope}' }), /unknown placeholder/);
});

test('YAML anchors and merges work, and a file never runs code', () => {
  const { outputs } = validate(
    save('yml', 'outputs:\n  a: &a { level: off, fh: 1 }\n  b:\n    <<: *a\n    fh: 2\n'),
  );
  assert.deepEqual(outputs.b, { fh: '2', level: 'off' });
  assert.throws(
    () => validate(save('yml', 'sink: !!js/function "() => process.exit(9)"')),
    /option sink must be a function/,
  );
  assert.throws(() => validate(save('js', 'process.exit(9)')), /must end in one of \.json/);
});

test('files that are too large, too deep or self-multiplying are refused', () => {
  const laughs = numbered(9, '')
    .map((_, i) => `a${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`)
    .join('\n');
  for (const [extension, text, message] of [
    ['json', ' '.repeat(300_000), /larger than 256 KiB/],
    ['json', `{"a":${'['.repeat(100_000)}`, /deeper than 32/],
    ['yaml', `a: ${'['.repeat(100_000)}`, /deeper than 32/],
    ['yaml', '- '.repeat(100_000), /deeper than 32/],
    ['yaml', `a0: &a0 x\n${laughs}`, /repeat too much/],
    ['yaml', 'a: &a { b: *a }', /nest too deeply|deeper than 32/],
    ['conf', '<a>\n'.repeat(50_000), /deeper than 32/],
    ['properties', `${'a.'.repeat(100_000)}b = 1`, /deeper than 32/],
  ]) {
    assert.throws(() => validate(save(extension, text)), message);
  }
});

test('a file that mixes encodings is refused, with the line', () => {
  const mixed = Buffer.concat([Buffer.from('file = café.log\n'), Buffer.from('# é', 'latin1')]);
  assert.throws(
    () => validate(save('conf', mixed)),
    /log\.conf:2: the file mixes UTF-8 with another encoding/,
  );
});

test('a syntax error does not quote a credential', () => {
  for (const [extension, text] of [
    ['json', '{"auth": {"pass": hunter2}}'],
    ['yaml', 'auth:\n  pass: hunter2: x\n'],
    ['yaml', 'auth: { user: u, pass:hunter2 }'],
    ['conf', 'hunter2'],
    ['properties', 'hunter2'],
  ]) {
    assert.throws(
      () => validate(save(extension, text)),
      ({ message, line }) => line > 0 && !message.includes('hunter2'),
    );
  }
});

test('a reload takes back what left the file, and keeps what was set in code', () => {
  const [a, b, mine] = [tempFile(), tempFile(), tempFile()];
  const log = Logger.new({ prefix: 'code ', outputs: { mine: { file: mine } } });
  const path = save(
    'json',
    JSON.stringify({
      prefix: 'file ',
      level: 'ERR',
      levels: { db: 'OFF' },
      outputs: { a: { file: a, upTo: 'ERR' }, b: { file: b }, mine: { level: 'OFF' } },
    }),
  );
  const { reload } = configure(log, path);
  log.error('1');
  log.level('INFO');
  log.config({ outputs: { later: { file: mine, prefix: 'later ' } } });
  writeFileSync(path, JSON.stringify({ outputs: { a: { file: a } } }));
  reload();
  log.debug('hidden');
  log.child({}, { name: 'db' }).crit('2');
  assert.deepEqual([a, b, mine].map(readLines), [['file 1', 'code 2'], ['file 1'], ['code 2', 'later 2']]);
});

test('a watched file reloads on a write and a rename-over, loses no line, and survives a bad save', async (t) => {
  const files = [tempFile(), tempFile(), tempFile()];
  const path = save('conf', `file = ${files[0]}`);
  const log = Logger.new();
  const errors = [];
  t.after(configure(log, path, { watch: true, onError: (error) => errors.push(error.message) }).close);
  let count = 0;
  const busyUntil = (condition) =>
    until(() => {
      for (let i = 0; i < 100; i++) log.info('line %d', count++);
      return condition();
    });
  writeFileSync(path, `file = ${files[1]}`);
  await busyUntil(() => existsSync(files[1]));
  writeFileSync(path, `file = ${files[2]}\nlevel = loud`);
  await busyUntil(() => errors.length > 0);
  assert(!existsSync(files[2]));
  writeFileSync(`${path}~`, `file = ${files[2]}`);
  renameSync(`${path}~`, path);
  await busyUntil(() => existsSync(files[2]));
  await log.close();
  assert.deepEqual(files.flatMap(readLines), numbered(count));
  assert.match(errors.join('\n'), /^logfast: .*log\.conf:2: option level must be .*$/);
});

test('a signal reloads, and watching does not keep the process alive', async () => {
  const path = save('properties', 'level = ERR');
  const { log } = collect();
  const { close } = configure(log, path, { watch: 'SIGUSR2' });
  writeFileSync(path, 'level = INFO');
  process.kill(process.pid, 'SIGUSR2');
  await until(() => log.level() === 'INFO');
  close();
  assert.equal(
    (
      await run(
        `import { configure } from 'logfast/config'; configure(Logger.new(), ${JSON.stringify(path)}, { watch: [true, 'SIGHUP'] });`,
        { timeout: 10_000 },
      )
    ).code,
    0,
  );
});

test("what code set on one of the file's outputs survives reloads, until that output leaves the file", () => {
  const [file, other] = [tempFile(), tempFile()];
  const log = Logger.new();
  const path = save('properties', `outputs.a.file = ${file}`);
  const { reload } = configure(log, path);
  log.config({ outputs: { a: { redact: ['pin'] } } });
  reload();
  reload();
  log.info({ pin: 1 }, 'm');
  writeFileSync(path, `outputs.b.file = ${other}`);
  reload();
  assert.deepEqual([readLines(file), Object.keys(log.stats().outputs)], [['m pin=[Redacted]'], ['b']]);
});
