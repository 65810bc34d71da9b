// usage: run.js [--quick] [--rows constant,printf] [--chart FILE] [SUITE...]
// Prints Markdown tables. Run it with nothing else going on.

import { cpus } from 'node:os';
import { parseArgs } from 'node:util';

const SUITES = ['rows', 'peers', 'latency', 'start', 'syslog', 'tcp', 'fastify', 'soak'];

const { values, positionals } = parseArgs({
  options: { quick: { type: 'boolean' }, rows: { type: 'string' }, chart: { type: 'string' } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !SUITES.includes(name));
if (unknown) throw new Error(`there is no suite ${unknown}; there are ${SUITES.join(', ')}`);

const { quick = false, rows, chart } = values;
const settings = { quick, rounds: quick ? 1 : 3, turns: quick ? 3 : 12, only: rows?.split(','), chart };

console.log(
  `Node ${process.versions.node}, ${cpus().length} x ${cpus()[0].model}, ${process.platform}${quick ? ', quick run' : ''}\n`,
);
for (const name of positionals.length > 0 ? positionals : SUITES)
  await (await import(`./suites/${name}.js`)).default(settings);
