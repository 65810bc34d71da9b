import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { LOG_DAEMON, Logger } from 'logfast';
import { collect, linesOf, needs, startReceiver } from './support/index.js';

const NOW = Date.parse('2026-03-05T07:08:09Z');

const PERL_CALLS = `
  $log->ERR('100% done'); $log->WARN('%s has %03d', 'zoë', 7); $log->NOTICE('%s-%s', sub { ('a', 'b') });
  $log->INFO('%.2f %x', 2.675, 255); $log->DEBUG('hidden'); $log->INFO('%s', $log->level('DEBUG')); $log->DEBUG("two\\nlines");`;

function calls(log) {
  log.ERR('100% done');
  log.WARN('%s has %03d', 'zoë', 7);
  log.NOTICE('%s-%s', () => ['a', 'b']);
  log.INFO('%.2f %x', 2.675, 255);
  log.DEBUG('hidden');
  log.INFO('%s', log.level('DEBUG'));
  log.DEBUG('two\nlines');
}

function logFast(options, ...args) {
  const clock = `BEGIN { *CORE::GLOBAL::time = sub () { ${NOW / 1000} }; require Time::HiRes; *Time::HiRes::time = sub () { ${NOW / 1000} } }`;
  const program = `${clock} use utf8; use Log::Fast; my $log = Log::Fast->new({ level => 'INFO', ${options} }); ${PERL_CALLS}`;
  return execFileSync('perl', ['-e', program, ...args], { encoding: 'utf8' });
}

test("lines equal Log::Fast's", needs('Log::Fast'), (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: NOW });
  const prefix = '%D %T [%L] é %% %x ';
  const { log, lines } = collect({ level: 'INFO', prefix, multiline: 'raw' });
  calls(log);
  assert.deepEqual(
    linesOf(`${lines.join('\n')}\n`),
    linesOf(logFast(`prefix => '${prefix}', fh => \\*STDOUT`)),
  );
});

test("datagrams equal Log::Fast's, with every combination of header parts", needs('Log::Fast'), async (t) => {
  const [theirs, ours] = [await startReceiver(t), await startReceiver(t)];
  t.mock.timers.enable({ apis: ['Date'], now: NOW });
  for (let bits = 0; bits < 8; bits++) {
    const options = {
      type: 'unix',
      facility: LOG_DAEMON,
      prefix: '%L ',
      hostname: 'box',
      ident: 'app',
      pid: 42,
      add_timestamp: bits & 1,
      add_hostname: (bits >> 1) & 1,
      add_pid: bits >> 2,
    };
    logFast(
      `${Object.entries(options).map(([key, value]) => `${key} => '${value}'`)}, path => $ARGV[0]`,
      theirs.path,
    );
    const log = Logger.new({ ...options, level: 'INFO', multiline: 'raw', path: ours.path });
    calls(log);
    await log.close();
  }
  assert.deepEqual(await ours.datagrams(48), await theirs.datagrams(48));
});
