import assert from 'node:assert/strict';
import { execFileSync, fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { figure, folder, here, inTurns, median, printTable } from '../harness.js';

const TITLES = {
  nothing: 'a logger that does nothing',
  'pino-0': 'pino, unbuffered',
  'pino-4096': 'pino, buffer 4096',
  logfast: 'logfast/pino',
};

async function load(name, seconds) {
  const file = join(folder, 'fastify.log');
  writeFileSync(file, '');
  const server = fork(here('programs/fastify.js'), [name, file]);
  const [port] = await once(server, 'message');
  const run = async (duration) => {
    execFileSync('wrk', ['-t1', '-c50', `-d${duration}s`, `http://127.0.0.1:${port}/`]);
    server.send('report');
    return (await once(server, 'message'))[0];
  };
  const warm = await run(Math.min(seconds, 2));
  const end = await run(seconds);
  server.disconnect();
  await once(server, 'exit');
  const logged = readFileSync(file, 'latin1').split('incoming request').length - 1;
  assert(name === 'nothing' || logged >= end.requests, 'every request is logged');
  const requests = end.requests - warm.requests;
  return { rate: requests / seconds, cpu: ((end.cpu - warm.cpu) * 1000) / requests };
}

export default async function fastify({ rounds, quick }) {
  if (spawnSync('wrk').error) {
    console.log('The Fastify benchmark needs wrk.\n');
    return;
  }
  const runs = await inTurns(rounds, Object.keys(TITLES), (name) => load(name, quick ? 1 : 4));
  const of = (name, key) => median(runs[name].map((run) => run[key]));
  const cost = (name) => of(name, 'cpu') - of('nothing', 'cpu');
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
