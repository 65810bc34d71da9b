import { figure, inTurns, median, printTable } from '../harness.js';
import { PINOS, runRow } from './rows.js';

export default async function latency({ rounds }) {
  const contenders = ['logfast', ...PINOS];
  const runs = await inTurns(rounds, contenders, (contender) => runRow('latency', 'printf', contender));
  const columns = ['p50', 'p99', 'p999', 'p9999', 'collections'];
  printTable(
    'Single calls, over a million lines with three arguments',
    ['logger', 'p50 ns', 'p99 ns', 'p99.9 ns', 'p99.99 ns', 'collections'],
    contenders.map((name) => [
      name.replace('-', ', buffer '),
      ...columns.map((column) => figure(median(runs[name].map((run) => run[column])))),
    ]),
  );
}
