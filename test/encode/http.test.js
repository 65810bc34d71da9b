import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import http2 from 'node:http2';
import { test } from 'node:test';
import axios from 'axios';
import { Logger } from 'logfast';
import ours from 'logfast/pino';
import theirs from 'pino';
import { lineOf, recordOf, runInShell } from '../support/index.js';
import { freePort, host } from '../support/network.js';

const headers = { Authorization: 'Bearer SECRET', 'X-Plain': 'visible' };

/** Makes a request with axios, which fails, and gives what both ends then hold. */
async function exchange(t) {
  const held = {};
  const server = createServer((req, res) => {
    Object.assign(held, { req, res });
    res.setHeader('Set-Cookie', ['a=SECRET', 'b=SECRET']).statusCode = 500;
    res.end();
  }).listen(0, host);
  await once(server, 'listening');
  t.after(() => server.close().closeAllConnections());
  const origin = `http://${host}:${server.address().port}`;
  const err = await axios.get(`${origin}/a?b`, { headers, proxy: false }).catch((error) => error);
  return { ...held, err, response: err.response, origin };
}

const pinoLine = (pino, options, ...args) => {
  const lines = [];
  pino({ base: null, timestamp: false, ...options }, { write: (line) => lines.push(line) }).info(...args);
  return lines[0];
};

test('HTTP messages and sockets are short summaries, at any depth', async (t) => {
  const { req, res, response, origin } = await exchange(t);
  const { deep } = recordOf({}, (log) =>
    log.info({ deep: [req, res, response.request, response.request.res, req.socket] }),
  );
  const { remotePort, localPort } = req.socket;
  assert.deepEqual(deep, [
    { method: 'GET', url: '/a?b', headers: { ...req.headers }, remoteAddress: host, remotePort },
    { statusCode: 500, headers: { 'set-cookie': ['a=SECRET', 'b=SECRET'] } },
    { method: 'GET', url: `${origin}/a?b`, headers: { ...response.request.getHeaders() } },
    { statusCode: 500, headers: { ...response.request.res.headers } },
    { remoteAddress: host, remotePort, localAddress: host, localPort, destroyed: false },
  ]);
});

test("so are fetch's Request and Response, and the messages of HTTP/2", async (t) => {
  const options = { redact: { keys: ['authorization'] } };
  const req = new Request('https://example.test/a', { headers });
  const res = new Response('', {
    status: 404,
    headers: [
      ['set-cookie', 'a'],
      ['set-cookie', 'b'],
    ],
  });
  const summary = {
    method: 'GET',
    url: req.url,
    headers: { authorization: '[Redacted]', 'x-plain': 'visible' },
  };
  const record = recordOf(options, (log) => log.info({ req, res }, '%s', req));
  assert.deepEqual([record.req, JSON.parse(record.msg)], [summary, summary]);
  assert.deepEqual([record.res.status, record.res.headers['set-cookie']], [404, ['a', 'b']]);
  assert.deepEqual(
    recordOf(options, (log) => log.info(req, 'm')),
    { ...summary, msg: 'm' },
  );

  const server = http2.createServer().listen(0, host);
  await once(server, 'listening');
  const client = http2.connect(`http://${host}:${server.address().port}`);
  t.after(() => [client.destroy(), server.close()]);
  client.request(headers).on('error', () => {});
  const [incoming, outgoing] = await once(server, 'request');
  const both = recordOf(options, (log) => log.info({ incoming, outgoing }));
  assert.deepEqual(
    [both.incoming.headers.authorization, both.outgoing],
    ['[Redacted]', { statusCode: 200, headers: {} }],
  );
});

test("axios's other copies of a named header are censored, and the credentials that it is made from", async (t) => {
  const { err, origin } = await exchange(t);
  const options = { auth: { username: 'u', password: 'SECRET' }, proxy: false };
  const basic = await axios.get(origin, options).catch((error) => error);
  const refused = await axios.get(`http://${host}:${await freePort()}`, options).catch((error) => error);
  for (const [redact, fields] of [
    [['err.config.headers.Authorization', 'res.headers["set-cookie"]'], { err }],
    [['err.config.headers'], { err }],
    [{ keys: ['authorization', 'password', 'set-cookie'] }, { err: basic, request: refused.request }],
  ]) {
    assert.doesNotMatch(pinoLine(ours, { redact }, fields), /SECRET/);
    assert.doesNotMatch(
      lineOf({ redact }, (log) => log.info(fields)),
      /SECRET/,
    );
  }
  const { request: summary } = recordOf({}, (log) => log.info({ request: refused.request }));
  assert.deepEqual(Object.keys(summary), ['method', 'url', 'headers']);
});

test('a header that redaction names is in no copy, however the message is logged', async (t) => {
  const { req, res, response, err } = await exchange(t);
  const refused = await axios
    .get(`http://${host}:${await freePort()}`, { headers, proxy: false })
    .catch((error) => error);
  const unsent = request({ host, port: await freePort(), headers })
    .on('error', () => {})
    .end('body');
  const connecting = request({ host, port: await freePort(), headers })
    .on('error', () => {})
    .end();
  await once(connecting, 'socket');
  const keys = { keys: ['authorization', 'set-cookie'] };
  const paths = ['req.headers.authorization', 'res.headers["set-cookie"]'];
  const cases = [
    ...[
      { req },
      { res },
      { response },
      { err },
      { err: refused },
      { unsent, connecting },
      { ...req },
      { ...response.request },
    ].map((fields) => [keys, fields]),
    [paths, { req, res, other: [response.request, refused.request] }],
    [
      { paths: ['req.headers'], remove: true },
      { req, res },
    ],
  ];
  for (const [redact, fields] of cases) {
    const wrapped = (log) => ours({ redact }, log).info(fields);
    for (const line of [
      pinoLine(ours, { redact }, fields),
      pinoLine(ours, { redact }, '%j', fields),
      lineOf({ redact }, (log) => log.info(fields)),
      lineOf({ redact, format: 'json' }, (log) => log.child(fields).info('%j', fields)),
      lineOf({}, wrapped),
      lineOf({}, (log) => ours({ redact }, log).info('%j', fields)),
    ])
      assert.doesNotMatch(line, /SECRET/, Object.keys(fields).join());
  }
  for (const value of [req, new Request('http://example.test', { headers }), new Headers(headers)])
    assert.match(
      lineOf({}, (log) => ours({ redact: keys }, log).info('%j', value)),
      /^(?!.*SECRET).*visible/,
    );
  for (const redact of [keys, paths]) {
    for (const message of [unsent, connecting, response.request]) {
      assert.match(pinoLine(ours, { redact }, message), /^(?!.*SECRET).*x-plain.*visible/);
      const write = (line) => assert.match(line, /^(?!.*SECRET).*visible/);
      ours({ redact }, { write }).child(message).info('m');
    }
  }
  for (const act of [
    (log) => log.info(req, 'm'),
    (log) => log.info('m', req),
    (log) => log.child(req).info('%s', res),
  ])
    for (const redact of [keys, paths])
      assert.match(lineOf({ redact }, act), /^(?!.*SECRET).*x-plain.*visible/);
});

test('a request is summed up even when no file can be opened', async () => {
  const { stdout } = await runInShell(
    'ulimit -n 100; "$@"',
    `import { openSync } from 'node:fs';
    const log = Logger.new({ fh: 1, format: 'json' });
    const req = new Request('http://example.test/');
    try { for (;;) openSync('/dev/null'); } catch (error) { log.error({ req }, error.code); }`,
  );
  assert.match(stdout, /"url":"http:\/\/example.test\/".*"msg":"EMFILE"/);
});

test('logfast/pino shows no more of a cause than its type, message and stack', () => {
  const cause = Object.assign(new Error('inner', { cause: { token: 'SECRET' } }), { token: 'SECRET' });
  const { e, all } = JSON.parse(
    pinoLine(ours, {}, { e: new Error('x', { cause }), all: new AggregateError([cause]) }),
  );
  for (const shown of [e.cause, all.errors[0]])
    assert.deepEqual(shown, { type: 'Error', message: 'inner', stack: cause.stack });
});

test("logfast/pino otherwise keeps pino's bytes for them", async (t) => {
  const { req, response } = await exchange(t);
  const { rawHeaders } = req;
  const fields = { rawHeaders, request: { _header: response.request._header } };
  const redact = { keys: ['authorization'] };
  assert.equal(
    pinoLine(ours, { redact }, fields),
    pinoLine(theirs, {}, fields).replaceAll('Bearer SECRET', '[Redacted]'),
  );
  assert.deepEqual(JSON.parse(pinoLine(ours, {}, { req })).req.rawHeaders, rawHeaders);
  assert.equal(req.rawHeaders[req.rawHeaders.indexOf('Authorization') + 1], 'Bearer SECRET');

  const web = {
    a: new Headers(headers),
    b: [new URLSearchParams('token=SECRET')],
    c: new Request('https://example.test'),
    d: new Response(),
  };
  assert.equal(pinoLine(ours, {}, web, '%j', web), pinoLine(theirs, {}, web, '%j', web));
});

test('a logger does not show its options to console.log', () => {
  const log = Logger.new({ auth: { user: 'u', pass: 'SECRET' } });
  assert.equal(process.getBuiltinModule('node:util').inspect({ log }, { depth: 20 }), '{ log: Logger {} }');
});
