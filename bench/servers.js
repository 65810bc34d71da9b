// The servers of the server suite, and the loggers that each is tried with. A logger is opened on a descriptor, and has a
// `flush` after which its lines are in the kernel. A server calls `current()` for the logger whose turn it is.
// Those that use logfast load it with their second argument, so that they can be opened on another commit's build too.
// The third argument is a temporary folder.

import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { createServer } from 'node:http';
import morgan from 'morgan';
import pino from 'pino';
import pinoHttp from 'pino-http';
import { MAKES_EXPRESS_SLOW, makeHashTables } from '../build/lib/http/express.js';
import { PINO_BUFFERS } from './contenders.js';
import { SECRET_KEYS } from './data.js';
import { yardstick } from './yardstick.js';

const BODY = '{"hello":"world"}';
const flushInterval = '100ms';

const silent = { child: () => silent, fatal() {}, error() {}, warn() {}, info() {}, debug() {}, trace() {} };

function openPino(make, options, destinationOptions) {
  const destination = make.destination(destinationOptions);
  return { log: make(options, destination), flush: () => destination.flush() };
}

function openLogger(fh, load, options) {
  const log = load('logfast').Logger.new({ fh, format: 'json', level: 'INFO', ...options });
  return { log, flush: () => log.flush() };
}

/** A contender for each size of pino's buffer. `open` gets the options of the destination. */
const bufferedPinos = (open) =>
  Object.fromEntries(
    PINO_BUFFERS.filter(Boolean).map((minLength) => [
      `pino-${minLength}`,
      (dest) => open({ dest, sync: true, minLength }),
    ]),
  );

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

/** Fastify's own two lines, with its own serializers. */
async function fastify() {
  const { default: Fastify } = await import('fastify');
  const { serializers } = await import('fastify/lib/logger-pino.js');
  return {
    lines: 2,
    expect: /"reqId":"[\w-]+",.*"msg":"[\w ]+"\}$/,
    loggers: {
      nothing: () => ({ log: silent, flush() {} }),
      default: (fd) => openPino(pino, { serializers }, fd),
      ...bufferedPinos((destination) => openPino(pino, { serializers }, destination)),
      logfast: (fd, load) => openPino(load('logfast/pino'), { serializers }, fd),
      interval: (dest, load) => openPino(load('logfast/pino'), { serializers }, { dest, flushInterval }),
      yardstick: (fd) => yardstick(fd, serializers),
    },
    async start(current) {
      const app = Fastify({
        loggerInstance: pino({ level: 'silent' }),
        childLoggerFactory: (_, bindings, options) => current().log.child(bindings, options),
      }).get('/*', (_, reply) => {
        current().requests++;
        reply.send({ hello: 'world' });
      });
      await app.listen({ host: '127.0.0.1', port: 0 });
      return app.server;
    },
  };
}

/** A child and two lines for each request. One in a hundred fails. */
const http = () => ({
  lines: 2,
  expect: /"reqId":"[\w-]+",.*"msg":"[\w ]+"\}$/,
  loggers: {
    nothing: () => ({ log: silent, flush() {} }),
    default: (fd) => openPino(pino, {}, fd),
    ...bufferedPinos((destination) => openPino(pino, { base: null }, destination)),
    logfast: (fd, load) => openLogger(fd, load),
    interval: (fd, load) => openLogger(fd, load, { flushInterval }),
    yardstick: (fd) => yardstick(fd),
  },
  start: (current) =>
    listening(
      createServer(({ method, url, headers, socket }, response) => {
        const began = performance.now();
        const log = current().log.child({ reqId: randomUUID() });
        const { host, referer, 'user-agent': userAgent } = headers;
        log.info(
          { method, url, ip: socket.remoteAddress, headers: { host, referer, userAgent } },
          'incoming request',
        );
        const err = ++current().requests % 100 === 0 ? new Error('the stock service timed out') : undefined;
        response.statusCode = err ? 503 : 200;
        response.end(BODY);
        const ms = performance.now() - began;
        if (err) log.error({ err, status: 503, ms }, 'request failed');
        else log.info({ status: 200, ms }, 'request completed');
      }),
    ),
});

const withPinoHttp = ({ log, flush }, options) => ({
  middleware: pinoHttp({ logger: log, ...options }),
  flush,
});
function withLogRequests(fd, load, loggerOptions, options) {
  const { log, flush } = openLogger(fd, load, loggerOptions);
  return { middleware: load('logfast/http').logRequests({ log, ...options }), flush };
}

/**
 * The cheapest way to have pino-http write the fields of `logRequests`. It takes the size from a header, and counts its ids.
 * `quietReqLogger` would give `reqId` too, but makes a second child, which doubles the cost.
 */
const SAME_FIELDS = {
  customAttributeKeys: { req: 'reqId' },
  wrapSerializers: false,
  serializers: { reqId: (req) => req.id },
  customSuccessObject: ({ method, url, socket }, res, { responseTime }) => ({
    method,
    url,
    status: res.statusCode,
    ms: responseTime,
    bytes: res.getHeader('content-length'),
    ip: socket.remoteAddress,
  }),
};

/** About the least that a logger of requests can do. It does not count bytes, notice aborts or give the request an id or a logger. */
function withBareListener({ log, flush }) {
  let count = 0;
  function onClose() {
    const { req, statusCode: status, began } = this;
    const ms = Math.round(performance.now() - began);
    const { method, url, socket } = req;
    log.info(
      { reqId: ++count, method, url, status, ms, bytes: BODY.length, ip: socket.remoteAddress },
      'request completed',
    );
  }
  function middleware(_req, res, next) {
    res.began = performance.now();
    res.on('close', onClose);
    next();
  }
  return { middleware, flush };
}

function answer(req, res) {
  // A real handler reads a header. Newer Node releases parse them all at the first read, whoever makes it.
  res.setHeader('content-type', req.headers.accept ? 'application/json' : 'text/plain');
  res.setHeader('content-length', BODY.length);
  res.end(BODY);
}

/** One line for each request, from middleware. */
const requests = () => ({
  lines: 1,
  expect:
    /"url":"\/api\S+",.*"msg":"request (completed|aborted)"\}$|^127\S+ - - \[.*\] "GET .*" 200 17 "https.*" "Mozilla.*"$/,
  loggers: {
    nothing: () => ({ middleware: (_req, _res, next) => next(), flush() {} }),
    default: (fd) => withPinoHttp(openPino(pino, {}, fd)),
    ...bufferedPinos((destination) => withPinoHttp(openPino(pino, { base: null }, destination), SAME_FIELDS)),
    facade: (fd, load) => withPinoHttp(openPino(load('logfast/pino'), {}, fd)),
    morgan(fd) {
      const stream = createWriteStream('', { fd, autoClose: false });
      // The stream writes all the time, so as much of it is under way at the end of a turn as at the start.
      return {
        middleware: morgan('combined', { stream }),
        flush() {},
        end: () => once(stream.end(), 'finish'),
      };
    },
    logfast: (fd, load) => withLogRequests(fd, load),
    interval: (fd, load) => withLogRequests(fd, load, { flushInterval }),
    sync: (dest) => tunedPinoHttp({ dest, sync: true }),
    spool: (fd, load, spool) => withLogRequests(fd, load, { spool }),
    yardstick: (fd) => withBareListener(yardstick(fd)),
    combined: (fd, load) =>
      withLogRequests(fd, load, { format: 'text', flushInterval }, { style: 'combined' }),
  },
  start: (current) =>
    listening(
      createServer((req, res) => {
        current().requests++;
        current().middleware(req, res, () => answer(req, res));
      }),
    ),
});

// In the servers below, each logger has a server object of its own, because `attach` and Fastify's plugin change theirs.
// Only one more server listens, and it hands each request to the one whose turn it is.

const handingOn = (current) =>
  listening(
    createServer((req, res) => {
      current().requests++;
      current().server.emit('request', req, res);
    }),
  );

/** The options that the guide has people turn on: a preset, five redacted keys, one more field and `flushInterval`. */
const PRODUCTION = { preset: 'datadog', redact: { keys: SECRET_KEYS }, flushInterval };
const ONE_FIELD = { fields: (req) => ({ host: req.headers.host }) };

const inProduction = {
  query: '&token=9f86d081884c7d65',
  expect: /"url":"\/api\S+",.*"(msg|message)":"request (completed|aborted)"\}$/,
  /** What is expected of the lines of the logger `name`, besides that. */
  expectOf: (name) =>
    /nothing|bare|pino|default/.test(name) ? /^/ : /token=\[Redacted\]".*"http.status_code":200|aborted/,
};

function attached(handler, fd, load, loggerOptions, options) {
  const { middleware, flush } = withLogRequests(fd, load, loggerOptions, options);
  return { server: middleware.attach(createServer(handler)), flush };
}

/** The logger as middleware that is called before `handler`. */
const before = (handler, { middleware, flush }) => ({
  server: createServer((req, res) => middleware(req, res, () => handler(req, res))),
  flush,
});

const tunedPinoHttp = (destination) => withPinoHttp(openPino(pino, { base: null }, destination), SAME_FIELDS);

/** The production set-up on node:http. */
const production = () => ({
  ...inProduction,
  lines: 1,
  loggers: {
    nothing: () => ({ server: createServer(answer), flush() {} }),
    default: (fd) => before(answer, withPinoHttp(openPino(pino, {}, fd))),
    ...bufferedPinos((destination) => before(answer, tunedPinoHttp(destination))),
    bare: (fd, load) => attached(answer, fd, load, { flushInterval }),
    production: (fd, load) => attached(answer, fd, load, PRODUCTION, ONE_FIELD),
    usual: (fd, load) => attached(answer, fd, load, { ...PRODUCTION, redact: true }, ONE_FIELD),
    hold: (fd, load) => attached(answer, fd, load, PRODUCTION, { ...ONE_FIELD, hold: true }),
    context: (fd, load) => ({
      ...attached(answer, fd, load, PRODUCTION, { ...ONE_FIELD, context: true }),
      // On Node 20, a store that has been used slows the whole process, and so would slow the other loggers' turns.
      leave: () => globalThis[Symbol.for('logfast.state')].contexts?.disable(),
    }),
  },
  start: handingOn,
});

/** Does before `middleware` what logfast does to the objects that Express gets. */
const helped = (middleware) => (req, res, next) => {
  if (MAKES_EXPRESS_SLOW) makeHashTables(req, res);
  middleware(req, res, next);
};

/** The production set-up under Express. */
async function underExpress() {
  const { default: express } = await import('express');
  const app = (middleware = []) =>
    express().use(...[middleware].flat(), express.Router().get('/api/items/:id', answer));
  const used = ({ middleware, flush }) => ({ server: createServer(app(middleware)), flush });
  return {
    ...inProduction,
    lines: 1,
    loggers: {
      nothing: () => ({ server: createServer(app()), flush() {} }),
      default: (fd) => used(withPinoHttp(openPino(pino, {}, fd))),
      ...bufferedPinos((destination) => used(tunedPinoHttp(destination))),
      // On Node 20 and 22, logfast speeds up Express itself. These two get the same help, so that logging alone can be compared.
      'helped-nothing': () => before(app(), { middleware: helped((_req, _res, next) => next()), flush() {} }),
      'helped-pino'(dest) {
        const { middleware, flush } = tunedPinoHttp({ dest, sync: true, minLength: 4096 });
        return before(app(), { middleware: helped(middleware), flush });
      },
      production: (fd, load) => attached(app(), fd, load, PRODUCTION, ONE_FIELD),
      middleware: (fd, load) => used(withLogRequests(fd, load, PRODUCTION, ONE_FIELD)),
    },
    start: handingOn,
  };
}

/** The production set-up as Fastify's plugin, beside Fastify's own two lines. */
async function underFastify() {
  const { default: Fastify } = await import('fastify');
  async function served({ flush }, options, ...plugin) {
    const app = Fastify(options);
    if (plugin.length > 0) app.register(...plugin);
    // The handler reads a header, as that of the other servers does.
    const handler = ({ headers }, reply) => void reply.send(headers.accept ? { hello: 'world' } : 'hello');
    await app.get('/api/items/:id', handler).ready();
    return { server: app.server, flush };
  }
  const plugged = (opened, load, options) =>
    served(opened, {}, load('logfast/fastify'), { log: opened.log, ...options });
  const own = async (opened) => ({ ...(await served(opened, { loggerInstance: opened.log })), lines: 2 });
  return {
    ...inProduction,
    lines: 1,
    expect: /"reqId":"[\w-]+",.*"(msg|message)":"[\w ]+"\}$/,
    loggers: {
      nothing: () => served({ flush() {} }),
      default: (fd) => own(openPino(pino, {}, fd)),
      ...bufferedPinos((destination) => own(openPino(pino, { base: null }, destination))),
      bare: (fd, load) => plugged(openLogger(fd, load, { flushInterval }), load),
      production: (fd, load) => plugged(openLogger(fd, load, PRODUCTION), load, ONE_FIELD),
    },
    start: handingOn,
  };
}

export const SERVERS = { fastify, http, requests, production, express: underExpress, plugin: underFastify };
