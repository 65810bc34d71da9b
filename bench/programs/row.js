// usage: row.js time|heap|latency ROW CONTENDER FILE
// A piped row logs to stdout, which the caller has piped into FILE, and reports on descriptor 3.

import { readFileSync, writeSync } from 'node:fs';
import { PerformanceObserver } from 'node:perf_hooks';
import { createInterface } from 'node:readline';
import { GCProfiler, getHeapStatistics } from 'node:v8';
import { Bench } from 'tinybench';
import { until } from '../../test/support/until.js';
import { CONTENDERS } from '../contenders.js';
import { ROWS } from '../rows.js';
import { verify } from '../verify.js';

const [mode, name, contender, file] = process.argv.slice(2);
const row = contender === 'floor' ? { ...ROWS[name], ...ROWS[name].floor } : ROWS[name];
const { logs, flush, around = (work) => work() } = await CONTENDERS[contender](row, row.piped ? 1 : file);
const subject = row.loggers ? logs : logs[0];
const call = (contender.startsWith('pino') && row.pinoCall) || row.calls?.[contender] || row.call;
const expect = (['logfast', 'other'].includes(contender) && row.expectOfLogfast) || row.expect;
// log4js would take seconds over a full batch.
const LINES = row.batch ?? (contender === 'log4js' ? 5000 : 50_000);
let serial = 0;

function loop(count) {
  const first = serial;
  for (let i = first; i < first + count; i++) call(subject, i);
  serial = (first + count) % 1e9;
}

const calls = (count) => around(() => loop(count));

function batch() {
  calls(LINES);
  return flush();
}

async function check(count) {
  if (contender === 'nothing') return 0;
  if (row.piped) await until(() => readFileSync(file, 'latin1').split('\n').length > count);
  return verify(file, count * (row.lines ?? 1), expect);
}

const report = (result) => writeSync(row.piped ? 3 : 1, `${JSON.stringify(result)}\n`);

async function warm() {
  for (let i = 0; i < 200; i++) calls(100);
  await flush();
  await check(20_000);
}

const MODES = {
  /** Does a batch for each line of input. */
  async time() {
    for await (const _ of createInterface(process.stdin)) {
      const bench = new Bench({ time: 0, iterations: 1, warmup: false, throws: true });
      await bench.add(name, batch, { async: true }).run();
      report({ ns: (bench.tasks[0].result.latency.mean * 1e6) / LINES, bytes: await check(LINES) });
    }
  },

  /** The young generation is made large, so that most batches see no collection. Those that do are left out. */
  async heap() {
    const growths = [];
    const lines = Math.min(LINES, row.batch ?? 20_000);
    for (let i = 0; i < 12; i++) {
      const profiler = new GCProfiler();
      profiler.start();
      const before = getHeapStatistics().used_heap_size;
      calls(lines);
      await flush();
      const growth = getHeapStatistics().used_heap_size - before;
      if (profiler.stop().statistics.length === 0 && i >= 4) growths.push(growth / lines);
      await check(lines);
    }
    report({ heap: growths.sort((a, b) => a - b)[growths.length >> 1] });
  },

  async latency() {
    const times = new Float64Array(1_000_000);
    const stamps = new BigInt64Array(2);
    const halves = new Int32Array(stamps.buffer);
    const hrtime = process.hrtime.bigint;
    const timed = (count) => {
      for (let i = 0; i < count; i++) {
        stamps[0] = hrtime();
        call(subject, i);
        stamps[1] = hrtime();
        times[i] = (halves[2] - halves[0]) | 0;
      }
    };
    for (let i = 0; i < 100; i++) timed(2000);
    await flush();
    await check(200_000);
    let collections = 0;
    new PerformanceObserver((list) => {
      collections += list.getEntries().length;
    }).observe({ entryTypes: ['gc'] });
    timed(times.length);
    await flush();
    await new Promise((resolve) => setTimeout(resolve, 50));
    const result = { collections };
    await check(times.length);
    times.sort();
    report({
      ...result,
      p50: times[500_000],
      p99: times[990_000],
      p999: times[999_000],
      p9999: times[999_900],
    });
  },
};

await warm();
await MODES[mode]();
