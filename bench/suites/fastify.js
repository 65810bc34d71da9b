import assert from 'node:assert/strict';
import { execFileSync, fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { figure, folder, here, inTurns, median, printTable } from '../harness.js';

const TITLES = {
  nothing: 'a logger that does nothing',
  'pino-0': 'pino, unbuffered',
  'pino-4096': 'pino, buffer 4096',
  logfast: 'logfast/pino',
};

/** Starts a server. Each `load()` is a second of wrk, and gives the rate and the server's CPU time for a request. */
async function startServer(name) {
  const file = join(folder, `fastify-${name}.log`);
  const server = fork(here('programs/fastify.js'), [name, file]);
  const [port] = await once(server, 'message');
  const report = async () => {
    server.send('report');
    return (await once(server, 'message'))[0];
  };
  async function load() {
    const before = await report();
    execFileSync('wrk', ['-t1', '-c50', '-d1s', `http://127.0.0.1:${port}/`]);
    const after = await report();
    const requests = after.requests - before.requests;
    if (name !== 'nothing') {
      assert(
        readFileSync(file, 'latin1').split('incoming request').length > requests,
        'every request is logged',
      );
      truncateSync(file);
    }
    return { rate: requests, cpu: ((after.cpu - before.cpu) * 1000) / requests };
  }
  return { load, stop: () => server.disconnect() };
}

export default async function fastify({ quick }) {
  if (spawnSync('wrk').error) {
    console.log('The Fastify benchmark needs wrk.\n');
    return;
  }
  const names = Object.keys(TITLES);
  const servers = {};
  for (const name of names) servers[name] = await startServer(name);
  await inTurns(quick ? 1 : 3, names, (name) => servers[name].load());
  const runs = await inTurns(quick ? 3 : 25, names, (name) => servers[name].load());
  for (const name of names) servers[name].stop();
  const of = (name, key) => median(runs[name].map((run) => run[key]));
  const cost = (name) => median(runs[name].map(({ cpu }, i) => cpu - runs.nothing[i].cpu));
  const best = Math.min(cost('pino-0'), cost('pino-4096'));
  printTable(
    'Fastify under wrk, two lines a request',
    ['logger', 'requests/s', 'CPU ns a request', 'over doing nothing', "share of pino's best"],
    Object.keys(TITLES).map((name) => [
      TITLES[name],
      figure(of(name, 'rate')),
      figure(of(name, 'cpu')),
      figure(cost(name)),
      (cost(name) / best).toFixed(2),
    ]),
  );
}
