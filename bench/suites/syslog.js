import { startRsyslog } from '../../test/support/rsyslog.js';
import {
  figure,
  folder,
  here,
  multiple,
  printTable,
  ratioOf,
  sideBySide,
  succeeds,
  timeOf,
} from '../harness.js';
import { ROWS } from '../rows.js';
import { verify } from '../verify.js';

const LINES = 20_000;

export default async function syslog(settings) {
  if (!succeeds('rsyslogd', '-v') || !succeeds('perl', '-MLog::Fast', '-e1')) {
    console.log('The syslog benchmark needs rsyslogd and Log::Fast.\n');
    return;
  }
  const daemon = await startRsyslog(folder, { template: '%msg%' });
  const commands = {
    'Log::Fast': ['perl', here('peers/log-fast.pl'), 'printf', 'unix', daemon.socket, LINES],
    'logfast, addon': [process.execPath, here('programs/syslog.js'), 'unix-dgram', daemon.socket, LINES],
    'logfast, relay': [
      process.execPath,
      '--no-addons',
      here('programs/syslog.js'),
      'relay',
      daemon.socket,
      LINES,
    ],
  };
  try {
    const reports = await sideBySide(commands, settings, async (_name, report) => {
      await daemon.lines(LINES);
      verify(daemon.file, LINES, ROWS.printf.expect);
      return report;
    });
    printTable(
      'Into rsyslog through its datagram socket',
      ['logger', 'ns', 'ratio to Log::Fast'],
      Object.entries(reports).map(([name, own]) => [
        name,
        figure(timeOf(own)),
        multiple(ratioOf(reports['Log::Fast'], own)),
      ]),
    );
  } finally {
    await daemon.stop();
  }
}
