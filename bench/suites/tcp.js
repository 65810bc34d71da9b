import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { until } from '../../test/support/until.js';
import { figure, here, multiple, printTable, ratioOf, sideBySide, timeOf } from '../harness.js';

const TITLES = {
  corked: 'pino on a corked socket',
  pino: 'pino on a socket',
  lines: 'logfast, JSON lines',
  rfc5424: 'logfast, RFC 5424',
};
const LINES = 20_000;

export default async function tcp(settings) {
  const chunks = [];
  const server = createServer((socket) => socket.on('data', (chunk) => chunks.push(chunk))).listen(
    0,
    '127.0.0.1',
  );
  await once(server, 'listening');
  const received = () => Buffer.concat(chunks).toString('latin1').split('request done').length - 1;
  const command = (name) => [
    name,
    [process.execPath, here('programs/tcp.js'), name, server.address().port, LINES],
  ];
  const reports = await sideBySide(
    Object.fromEntries(Object.keys(TITLES).map(command)),
    settings,
    async (_name, report) => {
      await until(() => received() >= LINES);
      assert.equal(received(), LINES);
      chunks.length = 0;
      return report;
    },
  );
  server.close();
  printTable(
    'Five fields over loopback TCP',
    ['logger', 'ns', 'ratio to pino', 'ratio to corked pino'],
    Object.entries(reports).map(([name, own]) => [
      TITLES[name],
      figure(timeOf(own)),
      multiple(ratioOf(reports.pino, own)),
      multiple(ratioOf(reports.corked, own)),
    ]),
  );
}
