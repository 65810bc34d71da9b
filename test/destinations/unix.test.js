import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { describe, test } from 'node:test';
import * as logfast from 'logfast';
import {
  linesOf,
  needs,
  numbered,
  run,
  startReceiver,
  startScript,
  tempFile,
  tempFolder,
  until,
} from '../support/index.js';
import { startCollector } from '../support/network.js';
import { startRsyslog } from '../support/rsyslog.js';

const open = (path, options) =>
  `const log = Logger.new(${JSON.stringify({ type: 'unix', path, add_timestamp: false, add_pid: false, ident: 'app', ...options })});`;
const messages = (datagrams) => datagrams.map((datagram) => datagram.replace(/^<\d+>app: /, ''));

/** Logs the next hundred lines for each line of input, and answers with the stats. */
const ON_DEMAND = `let i = 0;
  process.stdin.on('data', () => { for (const end = i + 100; i < end; i++) log.info('line %d', i); console.log(JSON.stringify(log.stats())); });`;

async function demand(child) {
  child.output.stdout = '';
  child.stdin.write('\n');
  return JSON.parse(await until(() => child.output.stdout));
}

for (const [transport, flags, needed] of [
  ['unix-dgram', [], ['unix-dgram']],
  ['relay', ['--no-addons'], []],
]) {
  describe(`syslog through ${transport}`, needs('perl', ...needed), () => {
    test(
      'rsyslogd files lines under the right facility, severity, tag and pid',
      needs('rsyslogd'),
      async (t) => {
        const daemon = await startRsyslog(tempFolder(), {
          template: '%syslogfacility-text% %syslogseverity-text% %programname% %procid%%msg%',
        });
        t.after(daemon.stop);
        const facilities = Object.keys(logfast)
          .filter((name) => name.startsWith('LOG_'))
          .map((name) => name.slice(4).toLowerCase());
        const child = startScript(
          `const log = Logger.new({ type: 'unix', path: ${JSON.stringify(daemon.socket)}, ident: 'shop', level: 'TRACE' });
        for (const level of ['emerg', 'alert', 'crit', 'error', 'warn', 'notice', 'info', 'debug', 'trace']) log[level]({ n: 1 }, 'é');
        log.ident('worker');
        for (const facility of ${JSON.stringify(facilities)}) { log.config({ facility }); log.info(log.stats().transport); }`,
          { flags },
        );
        assert.equal((await child.done).code, 0);
        assert.deepEqual(await daemon.lines(9 + facilities.length), [
          ...'emerg alert crit err warning notice info debug debug'
            .split(' ')
            .map((severity) => `user ${severity} shop ${child.pid} é n=1`),
          ...facilities.map((facility) => `${facility} info worker ${child.pid} ${transport}`),
        ]);
      },
    );

    test('congestion is waited out, also at process.exit()', async (t) => {
      const daemon = await startReceiver(t);
      await run(
        `${open(daemon.path, { maxBuffer: '64KB' })} for (let i = 0; i < 20000; i++) log.info('line %d', i); process.exit();`,
        { flags },
      );
      assert.deepEqual(messages(await daemon.datagrams(20_000)), numbered(20_000));
    });

    test('a daemon that is paused, gone or restarted gets the backlog in order', async (t) => {
      let daemon = await startReceiver(t);
      const child = startScript(open(daemon.path) + ON_DEMAND, { flags });
      await demand(child);
      await daemon.datagrams(100);
      daemon.signal('SIGSTOP');
      for (let i = 0; i < 6; i++) await demand(child);
      assert((await demand(child)).buffered > 0);
      daemon.signal('SIGCONT');
      await daemon.datagrams(800);
      await daemon.stop();
      await demand(child);
      assert((await demand(child)).buffered > 0);
      daemon = await startReceiver(t, daemon.path);
      await daemon.datagrams(1000);
      await daemon.stop();
      daemon = await startReceiver(t, daemon.path);
      await demand(child);
      child.stdin.end();
      assert.match((await child.done).stderr, /^logfast: cannot write to .*ECONNREFUSED[^\n]*\n$/);
      assert.deepEqual(messages(await daemon.datagrams(1100)), numbered(1100));
    });

    test('a datagram is one line, and an oversized one is cut and marked', async (t) => {
      const daemon = await startReceiver(t);
      await run(
        `${open(daemon.path, { ident: 'a\nb' })} log.error('x\\ny', new Error('boom')); log.info('é'.repeat(9000)); log.config({ format: 'json' }); log.info({ big: 'é'.repeat(9000) }, 'm');`,
        { flags },
      );
      const [error, text, json] = await daemon.datagrams(3);
      assert.match(error, /^<11>a_b: x\\ny err=[^\n]*boom[^\n]* at [^\n]*$/);
      assert.match(text, /é\.\.\.\[truncated\]$/);
      assert.match(JSON.parse(json.slice(json.indexOf('{'))).big, /\[truncated\]$/);
      for (const datagram of [text, json])
        assert(Buffer.byteLength(datagram) <= 8192 && Buffer.byteLength(datagram) > 8180);
    });

    test('a missing socket or an overlong path fails the configuration', async () => {
      assert.match(
        (await run(open(tempFile('none')), { flags })).stderr,
        /option path cannot be opened.*ENOENT/,
      );
      assert.match(
        (await run(open(tempFile('x'.repeat(120))), { flags })).stderr,
        /the path is longer than 10\d bytes/,
      );
    });

    test('a stream socket gets one line for each record', async (t) => {
      const path = tempFile('log.sock');
      const collector = await startCollector(t, { path });
      await run(
        `${open(path, { multiline: 'raw' })} for (let i = 0; i < 5000; i++) log.info('line %d', i); log.info('a\\n<0>forged');`,
        { flags },
      );
      await until(() => collector.text.includes('forged'));
      assert.deepEqual(messages(linesOf(collector.text)), [...numbered(5000), 'a\\n<0>forged']);
    });

    test('a logger used in a beforeExit handler lets the process end', async (t) => {
      const daemon = await startReceiver(t);
      const { code } = await run(`${open(daemon.path)} process.on('beforeExit', () => log.info('bye'));`, {
        flags,
        timeout: 10_000,
      });
      assert.deepEqual([code, messages(await daemon.datagrams(1))], [0, ['bye']]);
    });
  });
}

test('a worker thread uses the relay', needs('perl'), async (t) => {
  const daemon = await startReceiver(t);
  const worker = `import { Logger } from 'logfast'; ${open(daemon.path)} for (let i = 0; i < 500; i++) log.info(log.stats().transport);`;
  await run(
    `import { Worker } from 'node:worker_threads'; new Worker(${JSON.stringify(worker)}, { eval: true });`,
  );
  assert.deepEqual(messages(await daemon.datagrams(500)), Array(500).fill('relay'));
});

test('a relay that is killed is replaced', needs('perl'), async (t) => {
  const daemon = await startReceiver(t);
  const child = startScript(open(daemon.path) + ON_DEMAND, { flags: ['--no-addons'] });
  await demand(child);
  await daemon.datagrams(100);
  execFileSync('pkill', ['-KILL', '-P', String(child.pid)]);
  await demand(child);
  child.stdin.end();
  assert.deepEqual(messages(await daemon.datagrams(200)), numbered(200));
});

test('with no transport at all, config() says what to install', async () => {
  const { stderr } = await run(open(tempFile('log.sock')), {
    flags: ['--no-addons'],
    env: { PATH: tempFolder() },
  });
  assert.match(stderr, /install perl, or build the addon with "npm install unix-dgram"/);
});
