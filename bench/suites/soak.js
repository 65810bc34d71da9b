import { join } from 'node:path';
import { figure, folder, here, node, printTable } from '../harness.js';

export default function soak({ quick }) {
  const samples = node('--expose-gc', here('programs/soak.js'), join(folder, 'soak.log'), quick ? 2 : 100);
  const mib = (bytes) => (bytes / 2 ** 20).toFixed(1);
  printTable(
    'Memory over a long run, after a collection',
    ['lines', 'heap MiB', 'buffers MiB', 'resident MiB'],
    samples.map(({ done, heapUsed, arrayBuffers, rss }) => [
      figure(done),
      mib(heapUsed),
      mib(arrayBuffers),
      mib(rss),
    ]),
  );
}
