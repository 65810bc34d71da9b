import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { drawChart } from '../chart.js';
import { PINO_BUFFERS } from '../contenders.js';
import { figure, folder, here, multiple, node, printTable, ratioOf, sideBySide, timeOf } from '../harness.js';
import { ROWS } from '../rows.js';

const YOUNG = ['--min-semi-space-size=256', '--max-semi-space-size=256'];

const argsOf = (mode, name, contender) => [
  here('programs/row.js'),
  mode,
  name,
  contender,
  join(folder, `${contender}.log`),
];

export const runRow = (mode, name, contender) =>
  node(...(mode === 'heap' ? YOUNG : []), ...argsOf(mode, name, contender));

export const heapOf = (name, contender) =>
  Math.max(runRow('heap', name, contender).heap - runRow('heap', name, 'nothing').heap, 0);

export const commandsFor = (name, contenders) =>
  Object.fromEntries(
    contenders.map((contender) => [contender, [process.execPath, ...argsOf('time', name, contender)]]),
  );

export const PINOS = PINO_BUFFERS.map((size) => `pino-${size}`);

/** pino with the buffer size that does best in a short trial of this row. */
export async function bestPino(name, { turns }) {
  const reports = await sideBySide(commandsFor(name, PINOS), { rounds: 1, turns: Math.ceil(turns / 3) });
  const ratio = (contender) => ratioOf(reports[contender], reports['pino-0']);
  return PINOS.toSorted((a, b) => ratio(a) - ratio(b))[0];
}

export default async function rows(settings) {
  const { only, chart } = settings;
  const results = [];
  for (const [name, row] of Object.entries(ROWS)) {
    if (only && !only.includes(name)) continue;
    const pino = row.unbuffered ? 'pino-0' : await bestPino(name, settings);
    const reports = await sideBySide(commandsFor(name, ['logfast', pino]), settings);
    const [ours, theirs] = ['logfast', pino].map((contender) => ({
      ns: timeOf(reports[contender]),
      bytes: reports[contender].at(-1).bytes,
      heap: heapOf(name, contender),
    }));
    results.push({
      row,
      ours,
      theirs,
      ratio: ratioOf(reports[pino], reports.logfast),
      buffer: pino.slice(5),
    });
  }
  printTable(
    'Against pino',
    [
      'row',
      'logfast ns',
      'pino ns',
      'ratio',
      'target',
      'logfast heap B',
      'pino heap B',
      'line B, logfast / pino',
      "pino's buffer",
    ],
    results.map(({ row, ours, theirs, ratio, buffer }) => [
      row.title,
      figure(ours.ns),
      figure(theirs.ns),
      multiple(ratio),
      `${row.target}x${ratio < row.target ? ', missed' : ''}`,
      figure(ours.heap),
      figure(theirs.heap),
      `${figure(ours.bytes)} / ${figure(theirs.bytes)}`,
      buffer,
    ]),
  );
  if (chart) writeFileSync(chart, drawChart(results.filter(({ row }) => !row.unbuffered)));
}
