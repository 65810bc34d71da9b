// usage: syslog.js unix-dgram|relay SOCKET LINES
// For each line of input, logs a batch and prints the nanoseconds per line. --no-addons brings in the relay.
import assert from 'node:assert/strict';
import { createInterface } from 'node:readline';
import { Logger } from 'logfast';
import { ROWS } from '../rows.js';

const [transport, path, lines] = process.argv.slice(2);
const log = Logger.new({ type: 'unix', path });
assert.equal(log.stats().transport, transport);
for await (const _ of createInterface(process.stdin)) {
  const start = performance.now();
  for (let i = 0, count = Number(lines); i < count; i++) ROWS.printf.call(log, i);
  log.flush();
  console.log(JSON.stringify({ ns: ((performance.now() - start) * 1e6) / lines }));
}
