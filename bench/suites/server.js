import { spawnSync } from 'node:child_process';
import { figure, folder, here, median, node, printTable, verdict } from '../harness.js';

const SERVERS = [
  ['Fastify, logfast/pino', 'fastify', 'file'],
  ['node:http, Logger', 'http', 'file'],
  ['node:http, to a pipe', 'http', 'pipe'],
];

/** The most that logfast may cost, as a share of buffered pino's cost. With few connections, one write a turn is most of it. */
const targetFor = (connections, yardstick) => (connections >= 50 ? 0.35 : Math.max(0.5, 1.3 * yardstick));
/** The same with `flushInterval`, at any number of connections. */
const INTERVAL_TARGET = 0.4;

/** The request loggers to compare: the title, ours, the peer, and the targets at 50 and at 2 connections. */
const REQUEST_ROWS = [
  ['`logRequests`, against pino-http as installed', 'logfast', 'default', { 50: 0.25, 2: 0.5 }],
  ['`logRequests`, against tuned pino-http', 'logfast', 'best', { 50: 0.4, 2: 1 }],
  ['with `flushInterval`, against pino-http as installed', 'interval', 'default', {}],
  ['with `flushInterval`, against tuned pino-http', 'interval', 'best', { 50: 0.3, 2: 0.3 }],
  ['`combined` with `flushInterval`, against morgan', 'combined', 'morgan', { 50: 0.3, 2: 0.3 }],
  [
    'with `spool`, against tuned pino-http with `sync: true` and no buffer',
    'spool',
    'sync',
    { 50: 0.35, 2: 0.35 },
  ],
  ['the yardstick, against tuned pino-http', 'yardstick', 'best', {}],
  ['pino-http as installed, over logfast/pino and over pino', 'facade', 'default', {}],
];

const IS_NODE_20 = process.versions.node.startsWith('20.');

/** For each server, its connections and its rows: the title, ours, the peer, and the most that ours may cost as a share of the peer's cost. */
const PRODUCTION_ROWS = {
  production: [
    50,
    ['node:http, against tuned pino-http', 'production', 'best', 0.6],
    ['node:http, against pino-http as installed', 'production', 'default'],
    ["node:http, against logfast's bare line", 'production', 'bare', 1.3],
    ['the bare line, against tuned pino-http', 'bare', 'best'],
    ['with `redact: true`, against tuned pino-http', 'usual', 'best'],
    ['with `hold: true`, against tuned pino-http', 'hold', 'best'],
    ['with `context: true`, against tuned pino-http', 'context', 'best'],
  ],
  express: [
    10,
    ['Express with `attach`, against tuned pino-http', 'production', 'best', IS_NODE_20 ? 0.4 : 0.7],
    ['Express with `attach`, the logging alone', 'logging', 'helpedPino'],
    ['Express as middleware, against tuned pino-http', 'middleware', 'best', IS_NODE_20 ? 0.55 : 0.8],
  ],
  plugin: [
    50,
    ["`logfast/fastify`, against Fastify's own lines over buffered pino", 'production', 'best', 0.5],
    ['the bare line under Fastify, against the same', 'bare', 'best'],
  ],
};

/** The heading of each server in the README's chart, and the name of its peer. */
const CHARTED = {
  production: ['node:http', 'pino-http'],
  express: ['Express', 'pino-http'],
  plugin: ['Fastify', 'pino'],
};

/** For each logger, the microseconds that it has added to a request in each round. `nothing` has the whole request's. */
export function measureRounds(kind, medium, connections, seconds, ...loggers) {
  const costs = node(here('programs/server.js'), kind, medium, connections, seconds, folder, ...loggers);
  const added = ([name, turns]) => [name, turns.map((cost, round) => cost - costs.nothing[round])];
  return { ...Object.fromEntries(Object.entries(costs).map(added)), nothing: costs.nothing };
}

/** The microseconds that each logger adds to a request. `best` is pino with its best `buffer`, and `idle` a request with no logger. */
function measureServer(kind, medium, connections, quick) {
  const rounds = Object.entries(measureRounds(kind, medium, connections, quick ? 3 : 40));
  const extra = Object.fromEntries(rounds.map(([name, costs]) => [name, median(costs)]));
  const [best] = Object.keys(extra)
    .filter((name) => name.startsWith('pino'))
    .sort((a, b) => extra[a] - extra[b]);
  const [logging, helpedPino] = ['production', 'helped-pino'].map(
    (name) => extra[name] - extra['helped-nothing'],
  );
  return {
    ...extra,
    logging,
    helpedPino,
    best: extra[best],
    buffer: best.slice('pino-'.length),
    idle: extra.nothing,
  };
}

function shareCell(share, target) {
  return share.toFixed(2) + (target ? ` (${verdict(target.toFixed(2), share <= target)})` : '');
}

function childAndTwoLines({ quick, only }) {
  const rows = [];
  for (const [title, kind, medium] of SERVERS) {
    for (const connections of quick ? [50] : [50, 4, 2, 1]) {
      if (only && !only.includes(`${kind}-${medium}-${connections}`)) continue;
      const cost = measureServer(kind, medium, connections, quick);
      const { idle, logfast, interval, best, yardstick } = cost;
      rows.push([
        title,
        connections,
        ...[idle, logfast, interval, cost.default, best].map(figure),
        shareCell(logfast / cost.default),
        shareCell(logfast / best, targetFor(connections, yardstick / best)),
        shareCell(interval / best, INTERVAL_TARGET),
        shareCell(yardstick / best),
        cost.buffer,
      ]);
    }
  }
  printTable(
    'Inside a server: the CPU time that a child and two lines add to a request, with targets in brackets',
    [
      'server',
      'connections',
      'no logger, µs',
      'logfast adds',
      'with flushInterval',
      'default pino adds',
      'buffered pino adds',
      'share of default',
      'share of buffered',
      'with flushInterval',
      "the yardstick's",
      "pino's buffer",
    ],
    rows,
  );
}

function productionSetUp({ quick, only, charted }) {
  const rows = [];
  for (const [kind, [connections, ...comparisons]] of Object.entries(PRODUCTION_ROWS)) {
    if (only && !only.includes(`${kind}-file-${connections}`)) continue;
    const cost = measureServer(kind, 'file', connections, quick);
    const [title, peer] = CHARTED[kind];
    const bars = [
      ['logfast, for production', cost.production, true],
      ['logfast, bare', cost.bare, true],
      [`${peer}, tuned`, cost.best],
      [`${peer}, as installed`, cost.default],
    ];
    charted.push({ title, bars: bars.filter(([, added]) => added !== undefined) });
    for (const [title, ours, theirs, target] of comparisons)
      rows.push([
        title,
        connections,
        ...[cost.idle, cost[ours], cost[theirs]].map(figure),
        shareCell(cost[ours] / cost[theirs], target),
      ]);
  }
  printTable(
    'The production set-up: the CPU time that logging adds to a request, with targets in brackets',
    ['logger', 'connections', 'no logger, µs', 'logfast adds', 'the peer adds', 'share'],
    rows,
  );
}

function requestLines({ quick, only }) {
  const rows = [];
  for (const connections of quick ? [50] : [50, 2]) {
    if (only && !only.includes(`requests-file-${connections}`)) continue;
    const cost = measureServer('requests', 'file', connections, quick);
    for (const [title, ours, theirs, targets] of REQUEST_ROWS) {
      const share = shareCell(cost[ours] / cost[theirs], targets[connections]);
      rows.push([title, connections, ...[cost.idle, cost[ours], cost[theirs]].map(figure), share]);
    }
  }
  printTable(
    'Logging requests: the CPU time that one line from middleware adds, with targets in brackets',
    ['logger', 'connections', 'no logger, µs', 'logfast adds', 'the peer adds', 'share'],
    rows,
  );
}

export default function server(settings) {
  if (spawnSync('wrk').error) {
    console.log('The server benchmark needs wrk.\n');
    return;
  }
  productionSetUp(settings);
  requestLines(settings);
  childAndTwoLines(settings);
}
