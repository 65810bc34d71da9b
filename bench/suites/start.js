import { join } from 'node:path';
import { PINO_BUFFERS } from '../contenders.js';
import { folder, here, inTurns, median, node, printTable, ratioOf, timeOf, verdict } from '../harness.js';
import { verify } from '../verify.js';

const LINES = 1000;
/** The most that logfast may take, as a share of pino's time. */
const TARGET = 0.8;

export default async function start({ rounds }) {
  const file = join(folder, 'start.log');
  const pinos = PINO_BUFFERS.map((size) => `pino ${size}`);
  const table = [];
  for (const how of ['import', 'require']) {
    const runs = await inTurns(rounds * 7, ['logfast', 'logfast/pino', ...pinos], (contender) => {
      const [name, ...buffer] = contender.split(' ');
      const report = node(here('programs/start.js'), name, how, file, LINES, ...buffer);
      verify(file, LINES, /done"\}$/);
      return report;
    });
    const [best] = pinos.toSorted((a, b) => timeOf(runs[a]) - timeOf(runs[b]));
    for (const name of ['logfast', 'logfast/pino', best]) {
      const share = ratioOf(runs[name], runs[best]);
      table.push([
        `${how} ${name.replace(' ', ', buffer ')}`,
        median(runs[name].map(({ load }) => load)).toFixed(1),
        (timeOf(runs[name]) / 1e6).toFixed(1),
        share.toFixed(2),
        name === best ? '' : verdict(TARGET, share <= TARGET),
      ]);
    }
  }
  printTable(
    'Loading the package and logging 1,000 lines',
    ['package', 'ms to the first call', 'ms in all', "share of pino's", 'target'],
    table,
  );
}
