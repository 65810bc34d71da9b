import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { test } from 'node:test';
import Fastify from 'fastify';
import plugin from 'logfast/fastify';
import { addRequestFields } from 'logfast/http';
import { ask, requestLog, send } from '../support/http.js';
import { linkedProject, typeCheck } from '../support/project.js';

/** A Fastify server with the plugin and the routes that `route` adds. */
async function start(t, route, { logger, fastify, ...options } = {}) {
  const logged = requestLog(logger);
  const app = Fastify(fastify).register(plugin, { log: logged.log, ...options });
  route(app, logged.log);
  await app.listen({ host: '127.0.0.1', port: 0 });
  t.after(() => app.close());
  return { ...logged, app, ask: (...args) => ask(app.server.address().port, ...args) };
}

test('request.log and reply.log write, request.id is the reqId, and ip follows trustProxy', async (t) => {
  const route = (app, log) =>
    app.get('/', async (request, reply) => {
      addRequestFields(request, { user: 'ann' });
      request.log.info('by request.log');
      reply.log.warn({ n: 1 }, 'by %s', 'reply.log');
      request.log = request.log.child({ cart: 7 });
      await null;
      log.info('by the context');
      return request.id;
    });
  const { ask, app, records } = await start(t, route, { context: true, fastify: { trustProxy: true } });
  const headers = { 'x-forwarded-for': '203.0.113.9' };
  const ids = [(await ask('/', headers)).split('\n').at(-1), (await app.inject({ url: '/', headers })).body];
  assert.deepEqual(
    (await records(8)).map(({ reqId, user, cart, ip, msg }) => [reqId, user, cart, ip, msg]),
    ids.flatMap((id) => [
      [id, 'ann', undefined, undefined, 'by request.log'],
      [id, 'ann', undefined, undefined, 'by reply.log'],
      [id, undefined, undefined, undefined, 'by the context'],
      [id, 'ann', 7, '203.0.113.9', 'request completed'],
    ]),
  );
  for (const id of ids) assert.match(id, /^[\da-z]{16}$/);
});

test("each request has one line, with a handler's Error, and Fastify adds none of its own", async (t) => {
  const broken = async function* () {
    yield 'abc';
    await new Promise((resolve) => setTimeout(resolve, 10));
    throw new Error('no more');
  };
  const route = (app) =>
    app
      .addHook('onRequest', async (request) => {
        request.log = request.log.child({ user: 'ann' });
      })
      .addHook('onResponse', async () => {})
      .get('/throws', () => Promise.reject(new Error('no stock')))
      .get('/stream', () => Readable.from(broken()))
      .get('/web', () => Readable.toWeb(Readable.from(broken())));
  const { ask, records } = await start(t, route, { logger: { redact: { keys: ['token'] } } });
  for (const url of ['/throws', '/stream', '/web', '/missing?token=S', '/%zz']) await ask(url);
  await ask('/', {}, 'nonsense');
  assert.deepEqual(
    (await records(6)).map(({ level, url, status, err }) => [level, url, status, err?.message]),
    [
      ['error', '/throws', 500, 'no stock'],
      ['error', '/stream', 200, 'no more'],
      ['error', '/web', 200, 'no more'],
      ['info', '/missing?token=[Redacted]', 404, undefined],
      ['info', '/%zz', 400, undefined],
      ['info', undefined, 400, undefined],
    ],
  );
});

test("an Error after the client has left is logged, and Fastify's warning of a second reply has no query", async (t) => {
  const route = (app) =>
    app
      .get('/late', async (_, reply) => {
        socket.destroy();
        await once(reply.raw, 'close');
        throw new Error('too slow');
      })
      .get('/twice', (_, reply) => void reply.send('a').send('b'));
  const { app, ask, records, lines } = await start(t, route, { logger: { redact: { keys: ['token'] } } });
  const socket = send(app.server.address().port, '/late');
  assert.deepEqual(
    (await records(2)).map(({ level, err }) => [level, err?.message]),
    [
      ['warn', undefined],
      ['error', 'too slow'],
    ],
  );
  await ask('/twice?token=hunter2');
  assert.match((await lines(4)).join(), /already sent/);
  assert.doesNotMatch((await lines(4)).join(), /hunter2/);
});

test("the program's genReqId is kept and called once, and the id option wins over it", async (t) => {
  let count = 0;
  const fastify = { genReqId: () => `own-${++count}` };
  const route = (app) => app.get('/', (request) => request.id);
  for (const [id, expected] of [
    [undefined, 'own-1'],
    [() => 'option', 'option'],
  ]) {
    const { ask, records } = await start(t, route, { fastify, id });
    assert((await ask()).endsWith(expected));
    assert.deepEqual([(await records(1))[0].reqId, count], [expected, 1]);
  }
});

test("Fastify has the request's id before any hook runs, also if the plugin is registered twice", async (t) => {
  const second = requestLog();
  const given = [];
  const childLoggerFactory = (logger, { reqId }) => given.push(reqId) && logger;
  const route = (app) => app.register(plugin, { log: second.log }).get('/', () => 'ok');
  const { ask, records } = await start(t, route, { fastify: { childLoggerFactory } });
  await ask();
  const [[{ reqId }], [other]] = [await records(1), await second.records(1)];
  assert.match(reqId, /^[\da-z]{16}$/);
  assert.deepEqual([other.reqId, given], [reqId, [reqId]]);
});

test('hold keeps the debug lines of request.log', async (t) => {
  const route = (app) =>
    app.get('/:status', ({ log, params }, reply) => reply.code(params.status).send(log.debug(params.status)));
  const { ask, records } = await start(t, route, { hold: true, logger: { level: 'info' } });
  for (const url of ['/200', '/500']) await ask(url);
  assert.deepEqual(
    (await records(3)).map(({ msg }) => msg),
    ['request completed', '500', 'request completed'],
  );
});

test('inside another plugin, it logs only the routes of that plugin', async (t) => {
  const { log, records } = requestLog();
  const app = Fastify().get('/outer', () => 'a');
  app.register(async (inner) => void inner.register(plugin, { log }).get('/inner', () => 'b'));
  await app.listen({ host: '127.0.0.1', port: 0 });
  t.after(() => app.close());
  for (const url of ['/outer', '/inner']) await ask(app.server.address().port, url);
  assert.deepEqual(
    (await records(1)).map(({ url }) => url),
    ['/inner'],
  );
});

test('require gives the plugin itself, and a bad option fails the start', async () => {
  const required = createRequire(import.meta.url)('logfast/fastify');
  assert.deepEqual([required, required.default, required.plugin], [plugin, plugin, plugin]);
  await assert.rejects(
    Fastify()
      .register(plugin, { skips() {} })
      .ready(),
    /did you mean skip/,
  );
});

test("a Logger works as Fastify's loggerInstance", async () => {
  const { log, records } = requestLog();
  const app = Fastify({ loggerInstance: log }).get('/', (request) => request.log.silent('no') ?? 'a');
  await app.get('/quiet', { logLevel: 'silent' }, () => 'a').inject('/quiet');
  await app.inject('/');
  assert.deepEqual(
    (await records(2)).map(({ req, res, msg }) => [req?.url, res?.statusCode, msg]),
    [
      ['/', undefined, 'incoming request'],
      [undefined, 200, 'request completed'],
    ],
  );
});

test('the plugin and a Logger as loggerInstance type-check', async () => {
  const code = `import Fastify from 'fastify';
    import { Logger } from 'logfast';
    import plugin from 'logfast/fastify';
    import { addRequestFields } from 'logfast/http';
    const log = Logger.new();
    Fastify().register(plugin, { log, skip: (req, res, { ms }) => req.url === '/' && res.statusCode < ms });
    Fastify({ http2: true }).register(plugin).get('/', (request) => addRequestFields(request, { a: 1 }));
    Fastify({ loggerInstance: log }).get('/', (request) => request.log.notice('hello'));
    // @ts-expect-error
    Fastify().register(plugin, { context: 'yes' });
    // @ts-expect-error
    log.level === 'DEBUG';`;
  assert.equal(await typeCheck(linkedProject(), { 'a.mts': code, 'b.cts': code }), '');
});
