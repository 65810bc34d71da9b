// usage: soak.js FILE MILLIONS
import { Logger } from 'logfast';
import { ROWS } from '../rows.js';
import { verify } from '../verify.js';

const [file, millions] = process.argv.slice(2);
const log = Logger.new({ file, format: 'json' });
const calls = ['constant', 'printf', 'unique', 'fields', 'child'].map((name) => ROWS[name].call);
const STEP = 100_000;
const samples = [];
for (let done = 0; done < millions * 1e6; ) {
  for (const end = done + STEP; done < end; done++) calls[done % 5](log, done);
  log.flush();
  verify(file, STEP, /"msg":"/);
  if (done % (millions * 2e5) !== 0) continue;
  globalThis.gc();
  await new Promise((resolve) => setTimeout(resolve, 100));
  samples.push({ done, ...process.memoryUsage() });
}
console.log(JSON.stringify(samples));
