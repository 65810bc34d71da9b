// usage: server.js fastify|http file|pipe CONNECTIONS SECONDS FOLDER
// One server under wrk that changes its logger every few milliseconds, so that all meet the same machine.
// Prints, for each logger and each of its turns, the microseconds of CPU time that a request took.

import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, openSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Logger } from 'logfast';
import facade from 'logfast/pino';
import pino from 'pino';
import { PINO_BUFFERS } from '../contenders.js';
import { USER_AGENTS } from '../data.js';
import { verify } from '../verify.js';
import { yardstick } from '../yardstick.js';

const [kind, medium, connections, seconds, folder] = process.argv.slice(2);
const TURN = 25;
/** Not measured: a logger that has been idle is cold, and logfast has its immediate writes to spend. */
const SETTLE = 5;
const WARM_UP = Math.min(6, seconds);
const HEADERS = [
  `User-Agent: ${USER_AGENTS[0]}`,
  'Accept: text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8',
  'Accept-Language: en-GB,en;q=0.9',
  'Referer: https://shop.example.test/search?q=red+shoes',
];

const serializers = kind === 'fastify' ? (await import('fastify/lib/logger-pino.js')).serializers : undefined;

const nothing = {
  child: () => nothing,
  fatal() {},
  error() {},
  warn() {},
  info() {},
  debug() {},
  trace() {},
};

function openPino(make, fd, minLength, options = { serializers }) {
  const destination = make.destination(minLength ? { dest: fd, sync: true, minLength } : fd);
  return { log: make(options, destination), flush: () => destination.flush() };
}

const OPENERS = {
  nothing: () => ({ log: nothing, flush() {} }),
  ...Object.fromEntries(
    PINO_BUFFERS.filter(Boolean).map((size) => [
      `pino-${size}`,
      (fd) => openPino(pino, fd, size, kind === 'http' ? { base: null } : undefined),
    ]),
  ),
  logfast(fd) {
    if (kind === 'fastify') return openPino(facade, fd);
    const log = Logger.global();
    log.config({ fh: fd, format: 'json', level: 'INFO' });
    return { log, flush: () => log.flush() };
  },
  yardstick: (fd) => yardstick(fd, serializers),
};

const contenders = Object.entries(OPENERS).map(([name, open]) => {
  const file = join(folder, `${name}.log`);
  const path = medium === 'pipe' ? `${file}.pipe` : file;
  if (medium === 'pipe') execFileSync('mkfifo', [path]);
  const reader =
    medium === 'pipe' && spawn('cat', [path], { stdio: ['ignore', openSync(file, 'a'), 'inherit'] });
  const fd = openSync(path, 'a');
  return { name, file, path, fd, reader, ...open(fd), requests: 0, costs: [] };
});
let [current] = contenders;

const SERVERS = {
  /** Fastify's own two lines, with its own serializers. */
  async fastify() {
    const { default: Fastify } = await import('fastify');
    const app = Fastify({
      loggerInstance: pino({ level: 'silent' }),
      childLoggerFactory: (_, bindings, options) => current.log.child(bindings, options),
    }).get('/*', (_, reply) => {
      current.requests++;
      reply.send({ hello: 'world' });
    });
    await app.listen({ host: '127.0.0.1', port: 0 });
    return app.server;
  },

  /** A child and two lines for each request. One in a hundred fails. */
  async http() {
    const server = createServer(({ method, url, headers, socket }, response) => {
      const began = performance.now();
      const log = current.log.child({ reqId: randomUUID() });
      const { host, referer, 'user-agent': userAgent } = headers;
      log.info(
        { method, url, ip: socket.remoteAddress, headers: { host, referer, userAgent } },
        'incoming request',
      );
      const err = ++current.requests % 100 === 0 ? new Error('the stock service timed out') : undefined;
      response.statusCode = err ? 503 : 200;
      response.end('{"hello":"world"}');
      const ms = performance.now() - began;
      if (err) log.error({ err, status: 503, ms }, 'request failed');
      else log.info({ status: 200, ms }, 'request completed');
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return server;
  },
};

/** The order changes with each round, because a logger pays for some of the garbage of the one before. */
async function takeTurns(running) {
  const warmAt = Date.now() + WARM_UP * 1000;
  while (running()) {
    const measuring = Date.now() > warmAt;
    for (const waiting = [...contenders]; waiting.length > 0; ) {
      [current] = waiting.splice(Math.floor(Math.random() * waiting.length), 1);
      await sleep(SETTLE);
      const [before, served] = [process.cpuUsage(), current.requests];
      await sleep(TURN);
      const { user, system } = process.cpuUsage(before);
      if (measuring) current.costs.push((user + system) / (current.requests - served || 1));
    }
  }
}

const server = await SERVERS[kind]();
const url = `http://127.0.0.1:${server.address().port}/api/items/42?fields=name,price&lang=en`;
const load = [
  '-t1',
  `-c${connections}`,
  `-d${WARM_UP + Number(seconds)}s`,
  ...HEADERS.flatMap((each) => ['-H', each]),
];
const wrk = spawn('wrk', [...load, url], { stdio: 'ignore' });
await takeTurns(() => wrk.exitCode === null);
await sleep(100);
server.close();

for (const { name, file, path, fd, reader, flush, requests } of contenders) {
  flush();
  closeSync(fd);
  if (reader) await once(reader, 'exit');
  // Fastify has no second line for a request that wrk hung up on when it stopped.
  if (name !== 'nothing')
    verify(file, 2 * requests, /"reqId":"[\w-]+",.*"msg":"[\w ]+"\}$/, Number(connections));
  for (const each of [file, path]) rmSync(each, { force: true });
}
// The load ended during the last round.
console.log(
  JSON.stringify(Object.fromEntries(contenders.map(({ name, costs }) => [name, costs.slice(0, -1)]))),
);
