import { join } from 'node:path';
import { PINO_BUFFERS } from '../contenders.js';
import {
  figure,
  folder,
  here,
  measure,
  multiple,
  printTable,
  ratioOf,
  sideBySide,
  timeOf,
  verdict,
} from '../harness.js';
import { ROWS } from '../rows.js';

const YOUNG = ['--min-semi-space-size=256', '--max-semi-space-size=256'];

function commandFor(mode, name, contender) {
  const file = join(folder, `${contender}.log`);
  const node = [
    process.execPath,
    ...(mode === 'heap' ? YOUNG : []),
    here('programs/row.js'),
    mode,
    name,
    contender,
    file,
  ];
  return ROWS[name].piped
    ? ['bash', '-c', 'set -o pipefail; { "$@" | cat >> "$0"; } 3>&1', file, ...node]
    : node;
}

export const runRow = (mode, name, contender) => measure(...commandFor(mode, name, contender));

export const heapOf = (name, contender) =>
  Math.max(runRow('heap', name, contender).heap - runRow('heap', name, 'nothing').heap, 0);

export const commandsFor = (name, contenders) =>
  Object.fromEntries(contenders.map((contender) => [contender, commandFor('time', name, contender)]));

export const PINOS = PINO_BUFFERS.map((size) => `pino-${size}`);

/** pino with the buffer size that does best in a short trial of this row. */
export async function bestPino(name, { turns }) {
  const reports = await sideBySide(commandsFor(name, PINOS), { rounds: 1, turns: Math.ceil(turns / 3) });
  const ratio = (contender) => ratioOf(reports[contender], reports['pino-0']);
  return PINOS.toSorted((a, b) => ratio(a) - ratio(b))[0];
}

const anyFloor = (name) => (ROWS[name].floor ? ['floor'] : []);

/** The cells of a row that is compared with a plain JSON line. */
async function againstPlain(name, settings) {
  const { title, mostOfPlain, heap: mostHeap } = ROWS[name];
  const contenders = ['logfast', 'plain', ...anyFloor(name)];
  const { logfast, plain, floor } = await sideBySide(commandsFor(name, contenders), settings);
  const [ratio, heap] = [ratioOf(logfast, plain), heapOf(name, 'logfast')];
  return [
    title,
    ...[logfast, plain].map(timeOf).map(figure),
    ratio.toFixed(2),
    Number.isFinite(mostOfPlain) ? verdict(mostOfPlain, ratio <= mostOfPlain) : '',
    floor ? ratioOf(floor, plain).toFixed(2) : '',
    figure(heap),
    mostHeap ? verdict(mostHeap, heap <= mostHeap) : '',
  ];
}

export default async function rows(settings) {
  const { only } = settings;
  const [table, withOptions] = [[], []];
  for (const [name, row] of Object.entries(ROWS)) {
    if (only && !only.includes(name)) continue;
    if (row.mostOfPlain) {
      withOptions.push(await againstPlain(name, settings));
      continue;
    }
    const pino = row.unbuffered ? 'pino-0' : await bestPino(name, settings);
    const rivals = row.rival ? [pino, row.rival] : [pino];
    const reports = await sideBySide(commandsFor(name, ['logfast', ...rivals, ...anyFloor(name)]), settings);
    const heap = heapOf(name, 'logfast');
    for (const rival of rivals) {
      const ratio = ratioOf(reports[rival], reports.logfast);
      const both = [reports.logfast, reports[rival]];
      table.push([
        rival === pino ? row.title : `the same, against ${rival}`,
        ...both.map(timeOf).map(figure),
        multiple(ratio),
        rival === pino ? verdict(`${row.target}x`, ratio >= row.target) : '',
        row.floor ? multiple(ratioOf(reports[rival], reports.floor)) : '',
        figure(heap),
        row.heap ? verdict(row.heap, heap <= row.heap) : '',
        figure(heapOf(name, rival)),
        both.map((own) => figure(own.at(-1).bytes)).join(' / '),
        rival === pino ? pino.slice(5) : '',
      ]);
    }
  }
  printTable(
    'In a loop, against pino',
    [
      'row',
      'logfast ns',
      'pino ns',
      'ratio',
      'target',
      'floor',
      'logfast heap B',
      'target',
      'pino heap B',
      'line B, logfast / pino',
      "pino's buffer",
    ],
    table,
  );
  printTable(
    'In a loop, against a plain JSON line',
    ['row', 'ns', 'plain ns', 'multiple', 'target', 'floor', 'heap B', 'target'],
    withOptions,
  );
}
