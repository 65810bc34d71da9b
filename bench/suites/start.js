import { join } from 'node:path';
import { folder, here, inTurns, median, multiple, node, printTable } from '../harness.js';
import { verify } from '../verify.js';

export default async function start({ rounds }) {
  const file = join(folder, 'start.log');
  const names = ['logfast', 'logfast/pino', 'pino'];
  const runs = await inTurns(rounds * 5, names, (name) => {
    const { ms } = node(here('programs/start.js'), name, file);
    verify(file, 1, /started/);
    return ms;
  });
  printTable(
    'Loading the package and logging one line',
    ['package', 'ms', 'ratio to pino'],
    names.map((name) => [
      name,
      median(runs[name]).toFixed(1),
      multiple(median(runs.pino) / median(runs[name])),
    ]),
  );
}
