import { spawnSync } from 'node:child_process';
import { figure, folder, here, median, node, printTable, verdict } from '../harness.js';

const SERVERS = [
  ['Fastify, logfast/pino', 'fastify', 'file'],
  ['node:http, Logger.global()', 'http', 'file'],
  ['node:http, to a pipe', 'http', 'pipe'],
];

/** The most that logfast may cost, as a share of pino's cost. With few connections, one write a turn is most of it. */
const targetFor = (connections, yardstick) => (connections >= 50 ? 0.35 : Math.max(0.5, 1.3 * yardstick));

function measureServer(kind, medium, connections, seconds) {
  const costs = node(here('programs/server.js'), kind, medium, connections, seconds, folder);
  const extra = (name) => median(costs[name].map((cost, round) => cost - costs.nothing[round]));
  const [best] = Object.keys(costs)
    .filter((name) => name.startsWith('pino'))
    .sort((a, b) => extra(a) - extra(b));
  const [ours, theirs, least] = ['logfast', best, 'yardstick'].map(extra);
  return {
    idle: median(costs.nothing),
    ours,
    theirs,
    share: ours / theirs,
    least: least / theirs,
    buffer: best.slice(5),
  };
}

export default function server({ quick, only, charted }) {
  if (spawnSync('wrk').error) {
    console.log('The server benchmark needs wrk.\n');
    return;
  }
  const rows = [];
  for (const [title, kind, medium] of SERVERS) {
    for (const connections of quick ? [50] : [50, 4, 1]) {
      if (only && !only.includes(`${kind}-${medium}-${connections}`)) continue;
      const { idle, ours, theirs, share, least, buffer } = measureServer(
        kind,
        medium,
        connections,
        quick ? 3 : 40,
      );
      const target = targetFor(connections, least);
      if (connections === 50) charted.servers.push({ title, ratio: 1 / share });
      const shares = [share, least].map((each) => each.toFixed(2));
      rows.push([
        title,
        connections,
        ...[idle, ours, theirs].map(figure),
        ...shares,
        verdict(target.toFixed(2), share <= target),
        buffer,
      ]);
    }
  }
  printTable(
    'Inside a server: CPU time for a request, and what its two lines add',
    [
      'server',
      'connections',
      'no logger, µs',
      'logfast adds',
      'pino adds',
      "share of pino's",
      "the yardstick's share",
      'target',
      "pino's buffer",
    ],
    rows,
  );
}
