import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Logger } from 'logfast';
import { SMTPServer } from 'smtp-server';
import { linesOf, numbered, run, until } from '../support/index.js';
import { freePort, host, startCollector } from '../support/network.js';

async function startSmtp(t, options) {
  const mails = [];
  const server = new SMTPServer({
    authOptional: true,
    allowInsecureAuth: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 10,
    async onData(stream, { envelope, user }, done) {
      const [head, ...body] = Buffer.concat(await stream.toArray())
        .toString()
        .replaceAll('\r\n', '\n')
        .split('\n\n');
      mails.push({ head, user, body: body.join('\n\n'), to: envelope.rcptTo.map(({ address }) => address) });
      done();
    },
    ...options,
  }).on('error', () => {});
  await new Promise((resolve) => server.listen(0, host, resolve));
  t.after(() => server.close());
  const { port } = server.server.address();
  return {
    mails,
    port,
    options: { type: 'mail', host, port, from: 'job@example.test', to: 'ops@example.test' },
  };
}

const logged = ({ body }) => linesOf(body.slice(body.indexOf('\n\n') + 2));

test('an error storm is a few digests that hold every line', async (t) => {
  const { mails, options } = await startSmtp(t);
  const log = Logger.new({ ...options, to: 'a@example.test, b@example.test', subject: 'Trouble' });
  for (const line of numbered(1000).slice(0, 500)) log.error(line);
  await until(() => mails.length === 1);
  for (const line of numbered(1000).slice(500)) {
    log.error(line);
    await new Promise(setImmediate);
  }
  assert.equal(mails.length, 1);
  await log.close();
  assert.deepEqual(
    [mails.length, mails.flatMap(logged), mails[0].to],
    [2, numbered(1000), ['a@example.test', 'b@example.test']],
  );
  assert.match(mails[0].head, /^Subject: Trouble$/m);
});

test('a transcript is nothing on a clean run, and otherwise one mail at the natural end', async (t) => {
  const { mails, options } = await startSmtp(t);
  const job = (level) =>
    run(`const log = Logger.new(${JSON.stringify({ ...options, ident: 'backup', hold: { until: 'WARN', lines: 3 } })});
      for (let i = 0; i < 5; i++) log.info('step %d', i);
      log.${level}('trouble');
      await new Promise((done) => setTimeout(done, 1200));
      log.info('done');`);
  const results = await Promise.all([job('info'), job('warn')]);
  assert.deepEqual([mails.length, ...results.map(({ code, stderr }) => code + stderr)], [1, '0', '0']);
  assert.match(mails[0].body, /^Host: +\S+\nProgram: backup \(pid \d+\)\nUser: +\S+\nStarted: \d{4}-/);
  assert.deepEqual(logged(mails[0]), [
    'logfast: the transcript lacks the first 2 lines of this run',
    'step 2',
    'step 3',
    'step 4',
    'trouble',
    'done',
  ]);
});

test('logAndExit sends the mail and exits non-zero', async (t) => {
  const { mails, options } = await startSmtp(t);
  const { code, stdout } = await run(`import { logAndExit } from 'logfast/capture';
    const log = Logger.new(${JSON.stringify({ ...options, hold: true })});
    setInterval(() => {}, 1000);
    log.info('before');
    await logAndExit(log.child({}), 'cannot go %s', 'on');
    console.log('unreachable');`);
  assert.deepEqual([code, stdout, mails.map(logged)], [1, '', [['before', 'cannot go on']]]);
});

test('fallback hosts are tried in order, past one that refuses and one that hangs', async (t) => {
  const { mails, port, options } = await startSmtp(t, {
    onAuth: ({ username }, _, done) => done(null, { user: username }),
  });
  const silent = await startCollector(t);
  const log = Logger.new({
    ...options,
    port: await freePort(),
    fallbackHosts: [`${host}:${silent.port}`, `${host}:${port}`],
    auth: { user: 'job', pass: 'p' },
    timeout: 4500,
  });
  log.error('delivered');
  await log.close();
  assert.deepEqual([mails.map(logged), mails[0].user], [[['delivered']], 'job']);
});

test('log text cannot reach a header or end the mail', async (t) => {
  const { mails, options } = await startSmtp(t);
  const log = Logger.new({ ...options, multiline: 'raw' });
  log.error('x\r\n.\r\nRCPT TO:<evil@example.test>\r\nBcc: evil@example.test\r\n\r\nend');
  await log.close();
  assert.deepEqual([mails.length, mails[0].to], [1, ['ops@example.test']]);
  assert(!mails[0].head.includes('evil') && mails[0].body.endsWith('end\n'));
  assert.throws(() => Logger.new({ ...options, subject: 'a\nBcc: evil@example.test' }), /option subject/);
});

test('credentials appear in no error or notice', async (t) => {
  const { options } = await startSmtp(t, {
    onAuth: ({ username, password }, _, done) => done(new Error(`bad login ${username} ${password}`)),
  });
  const { stdout, stderr } =
    await run(`const options = ${JSON.stringify({ ...options, auth: { user: 'mailer7', pass: 'hunter2' }, timeout: 1500, onError: 'throw' })};
    const log = Logger.new(options);
    log.error('x');
    await log.close().catch(console.log);
    for (const bad of [{ auth: 'mailer7:hunter2' }, { auth: { user: 'mailer7', pass: 'hunter2\\n' } }, { host: 'smtp://mailer7:hunter2@x' }]) {
      try { Logger.new({ ...options, ...bad }); } catch (error) { console.log(error.message); }
    }`);
  assert.match(
    stdout,
    /bad login \[Redacted\] \[Redacted\].*option auth must.*option auth\.pass must.*option host must/s,
  );
  assert.doesNotMatch(stdout + stderr, /hunter2|mailer7/);
});

test('a mail server that hangs does not keep a finished process alive', async (t) => {
  const { port } = await startCollector(t);
  const { code, stderr } = await run(
    `Logger.new({ type: 'mail', host: '${host}', port: ${port}, to: 'a@example.test', timeout: 400 }).error('x')`,
    { timeout: 10_000 },
  );
  assert.equal(code, 0);
  assert.match(stderr, /lost 1 line\n$/);
});

test('a wrong password is not tried over and over while closing', async (t) => {
  let logins = 0;
  const { options } = await startSmtp(t, {
    onAuth: (_auth, _session, done) => done(new Error(`refused ${++logins}`)),
  });
  await run(
    `Logger.new(${JSON.stringify({ ...options, auth: { user: 'job', pass: 'wrong' }, timeout: 2500 })}).error('x')`,
  );
  assert(logins >= 1 && logins <= 2, `${logins} logins`);
});
