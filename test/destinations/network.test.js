import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer as createTlsServer } from 'node:tls';
import { Logger } from 'logfast';
import { linesOf, needs, numbered, run, startScript, tempFolder, until } from '../support/index.js';
import { freePort, host, makeCertificate, startCollector } from '../support/network.js';
import { startRsyslog } from '../support/rsyslog.js';

const lines = (port, options) =>
  JSON.stringify({ type: 'tcp', host, port, protocol: 'lines', format: 'text', ...options });

for (const type of ['udp', 'tcp', 'tls']) {
  test(
    `rsyslogd parses our RFC 5424 and RFC 3164 records over ${type}`,
    needs('rsyslogd', ...(type === 'tls' ? ['openssl', 'rsyslog-openssl'] : [])),
    async (t) => {
      const port = await freePort();
      const { key, cert } = type === 'tls' ? makeCertificate() : {};
      const modules = {
        udp: 'module(load="imudp")',
        tcp: 'module(load="imtcp")',
        tls: `global(defaultNetstreamDriverCAFile="${cert}" defaultNetstreamDriverCertFile="${cert}" defaultNetstreamDriverKeyFile="${key}")
        module(load="imtcp" StreamDriver.Name="ossl" StreamDriver.Mode="1" StreamDriver.AuthMode="anon")`,
      };
      const daemon = await startRsyslog(tempFolder(), {
        inputs: `${modules[type]} input(type="${type === 'udp' ? 'imudp' : 'imtcp'}" address="${host}" port="${port}")`,
        template:
          '%pri-text%|%hostname%|%app-name%|%procid%|%msgid%|%structured-data%|%msg%|%timereported:::date-unixtimestamp%',
      });
      t.after(daemon.stop);
      const log = Logger.new({
        type,
        host,
        port,
        tls: cert && { caFile: cert },
        facility: 'local3',
        hostname: 'web-1',
        ident: 'my app\n',
        pid: 42,
      });
      log.child({ id: 7 }, { name: 'db é' }).warn({ 'a b="': 'x"]\\', o: { n: 1 } }, 'héllo\n%s', 'there');
      log.info('plain');
      await daemon.lines(2);
      log.config({ protocol: 'rfc3164', multiline: 'raw' });
      log.error({ n: 1 }, 'old style');
      await log.close();
      const filed = (await daemon.lines(3)).map((line) => line.split('|'));
      for (const parts of filed) assert(Math.abs(parts.pop() - Date.now() / 1000) < 60);
      assert.deepEqual(filed, [
        [
          'local3.warning',
          'web-1',
          'my_app_',
          '42',
          'db__',
          '[fields@32473 id="7" a_b__="x\\"\\]\\\\" o="{\\"n\\":1}"]',
          'héllo\\nthere',
        ],
        ['local3.info', 'web-1', 'my_app_', '42', '-', '-', 'plain'],
        ['local3.err', 'web-1', 'my_app_', '42', '-', '-', ' old style n=1'],
      ]);
    },
  );
}

test("protocol 'lines' is NDJSON, and a program that ends by itself delivers it all", async (t) => {
  const collector = await startCollector(t);
  const { code } = await run(
    `const log = Logger.new(${lines(collector.port, { format: null })}); for (let i = 0; i < 50000; i++) log.info('line %d', i);`,
  );
  assert.equal(code, 0);
  assert.deepEqual(
    linesOf(collector.text).map((line) => JSON.parse(line).msg),
    numbered(50_000),
  );
});

test('a collector that starts late or restarts gets the backlog in order', async (t) => {
  const port = await freePort();
  const child = startScript(`const log = Logger.new(${lines(port)}); let i = 0;
    process.stdin.on('data', () => { for (const end = i + 100; i < end; i++) log.info('line %d', i); });`);
  let received = '';
  for (let outages = 1; outages <= 2; outages++) {
    child.stdin.write('\n');
    await until(() => linesOf(child.output.stderr).length === outages);
    const collector = await startCollector(t, { port, host });
    await until(() => linesOf(collector.text).length === 100);
    received += collector.text;
    await collector.stop();
    await sleep(200);
  }
  child.stdin.end();
  assert.match((await child.done).stderr, /^(logfast: cannot write to tcp:.*ECONNREFUSED.*\n){2}$/);
  assert.deepEqual(linesOf(received), numbered(200));
});

test('a dead or deaf collector costs counted lines, and holds up neither the program nor its end', async (t) => {
  const deaf = await startCollector(t, undefined, (socket) => socket.pause());
  for (const port of [await freePort(), deaf.port]) {
    const { code, stdout, stderr } = await run(
      `const log = Logger.new(${lines(port, { timeout: 300, maxBuffer: '20MB' })});
      for (let i = 0; i < 30000; i++) log.info('x'.repeat(1000));
      console.log(log.stats().dropped > 0 && log.stats().buffered <= 20 * 2 ** 20);`,
      { timeout: 10_000 },
    );
    assert.deepEqual([code, stdout], [0, 'true\n']);
    assert.match(stderr, /lost \d+ lines\n$/);
  }
});

test("close() gives up at its deadline, and rejects only with onError 'throw'", async () => {
  const port = await freePort();
  const { stdout } = await run(`for (const onError of [undefined, 'throw']) {
      const log = Logger.new({ ...${lines(port, { timeout: 100 })}, onError });
      log.info('x');
      console.log(await log.close().then(() => 'resolved', (error) => error.code), log.stats().dropped);
    }`);
  assert.equal(stdout, 'resolved 1\nECONNREFUSED 1\n');
});

test('with flushOn, a signal waits for the collector', async (t) => {
  const collector = await startCollector(t);
  const { signal } = await run(
    `Logger.new(${lines(collector.port, { flushOn: 'SIGTERM' })}).info('last words'); setInterval(() => {}, 1000); process.kill(process.pid);`,
  );
  assert.deepEqual([signal, collector.text], ['SIGTERM', 'last words\n']);
});

test('TLS refuses a certificate that it cannot verify', needs('openssl'), async (t) => {
  const { key, cert } = makeCertificate();
  const server = createTlsServer({ key: readFileSync(key), cert: readFileSync(cert) }, (socket) =>
    socket.on('data', assert.fail).on('error', () => {}),
  );
  await new Promise((resolve) => server.listen(0, host, resolve));
  t.after(() => server.close());
  const { stderr } = await run(
    `Logger.new(${lines(server.address().port, { type: 'tls', timeout: 1000 })}).info('secret')`,
  );
  assert.match(stderr, /self.signed certificate/);
});

test('UDP keeps lines while the port is closed, and cuts and marks oversized records', async (t) => {
  const port = await freePort();
  const child =
    startScript(`const log = Logger.new({ type: 'udp', host: '${host}', port: ${port}, limits: { datagram: 600 } });
    log.info('first'); log.info('é'.repeat(900)); log.info({ a: 1, b: ']'.repeat(900) }, 'kept');`);
  await until(() => child.output.stderr.includes('ECONNREFUSED'));
  const datagrams = [];
  const socket = createSocket('udp4', (datagram) => datagrams.push(datagram)).bind(port, host);
  t.after(() => socket.close());
  await child.done;
  assert.deepEqual(
    datagrams.map(({ length }) => length <= 600),
    [true, true, true],
  );
  assert.match(
    datagrams.join('\n'),
    /^<14>1 .* - - first\n.*é\.\.\.\[truncated\]\n.* \[fields@32473 a="1" truncated="true"\] kept$/,
  );
});

test(
  'lines are not counted as written when a TLS server refuses us after the handshake',
  needs('openssl'),
  async (t) => {
    const { key, cert } = makeCertificate();
    const server = createTlsServer({ key: readFileSync(key), cert: readFileSync(cert), requestCert: true });
    await new Promise((resolve) => server.listen(0, host, resolve));
    t.after(() => server.close());
    const { stderr } = await run(
      `Logger.new(${lines(server.address().port, { type: 'tls', tls: { caFile: cert }, timeout: 1000 })}).info('x')`,
    );
    assert.match(stderr, /cannot write to tls:.*lost 1 line\n$/s);
  },
);

test('the backlog survives a reconfiguration that keeps the address', async (t) => {
  const port = await freePort();
  const child = startScript(
    `const log = Logger.new(${lines(port, { timeout: 1 })}); log.info('early'); log.config({ timeout: 9000, prefix: '> ' }); log.info('late');`,
  );
  await until(() => child.output.stderr);
  const collector = await startCollector(t, { port, host });
  await child.done;
  assert.equal(collector.text, 'early\n> late\n');
});
