// usage: server.js SERVER file|pipe CONNECTIONS SECONDS FOLDER [LOGGER...]
// One server under wrk that changes its logger every few milliseconds, so that all meet the same machine.
// A LOGGER named `other:NAME` is opened on the build of another commit.
// Prints, for each logger and each of its turns, the microseconds of CPU time that a request took.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { otherBuild, thisBuild } from '../builds.js';
import { USER_AGENTS } from '../data.js';
import { SERVERS } from '../servers.js';
import { verify } from '../verify.js';

const [kind, medium, connections, seconds, folder, ...only] = process.argv.slice(2);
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

const { loggers, lines: usualLines, expect, expectOf, query = '', start } = await SERVERS[kind]();

async function open(name) {
  const file = join(folder, `${name.replace(':', '-')}.log`);
  const path = medium === 'pipe' ? `${file}.pipe` : file;
  if (medium === 'pipe') execFileSync('mkfifo', [path]);
  const reader =
    medium === 'pipe' && spawn('cat', [path], { stdio: ['ignore', openSync(file, 'a'), 'inherit'] });
  const fd = openSync(path, 'a');
  const logger = await loggers[name.replace('other:', '')](
    fd,
    name.startsWith('other:') ? otherBuild : thisBuild,
    folder,
  );
  return { name, file, path, fd, reader, lines: usualLines, ...logger, requests: 0, costs: [] };
}

const contenders = await Promise.all((only.length > 0 ? only : Object.keys(loggers)).map(open));
let [current] = contenders;
if (Number(seconds) === 0) process.exit();

/**
 * The order changes with each round, because a logger pays for some of the garbage of the one before. A logger is flushed
 * at both ends of its turn, so that it pays for writing exactly the lines of that turn.
 */
async function takeTurns(running) {
  const warmAt = Date.now() + WARM_UP * 1000;
  while (running()) {
    const measuring = Date.now() > warmAt;
    for (const waiting = [...contenders]; waiting.length > 0; ) {
      [current] = waiting.splice(Math.floor(Math.random() * waiting.length), 1);
      await sleep(SETTLE);
      current.flush();
      const [before, served] = [process.cpuUsage(), current.requests];
      await sleep(TURN);
      current.flush();
      const { user, system } = process.cpuUsage(before);
      if (measuring) current.costs.push((user + system) / (current.requests - served || 1));
      current.leave?.();
    }
  }
}

const server = await start(() => current);
const url = `http://127.0.0.1:${server.address().port}/api/items/42?fields=name,price&lang=en${query}`;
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

for (const { name, file, path, fd, reader, flush, end, lines, requests } of contenders) {
  flush();
  await end?.();
  closeSync(fd);
  if (reader) await once(reader, 'exit');
  // Fastify has no second line for a request that wrk hung up on when it stopped.
  if (!name.endsWith('nothing'))
    verify(file, lines * requests, [expect, expectOf?.(name) ?? /^/], Number(connections));
  for (const each of [file, path]) rmSync(each, { force: true });
}
// The load ended during the last round.
console.log(
  JSON.stringify(Object.fromEntries(contenders.map(({ name, costs }) => [name, costs.slice(0, -1)]))),
);
