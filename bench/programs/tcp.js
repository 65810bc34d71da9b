// usage: tcp.js lines|rfc5424|pino|corked PORT LINES
// For each line of input, logs a batch and prints the nanoseconds per line, until the kernel has it all.
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { ROWS } from '../rows.js';

const PER_TURN = 500;
const [name, port, lines] = process.argv.slice(2);

async function open() {
  if (name === 'lines' || name === 'rfc5424') {
    const { Logger } = await import('logfast');
    const log = Logger.new({ type: 'tcp', host: '127.0.0.1', port, protocol: name });
    return { log, endTurn() {}, waiting: () => log.stats().buffered, close: () => log.close() };
  }
  const { pino } = await import('pino');
  const socket = connect(port, '127.0.0.1');
  if (name === 'corked') socket.cork();
  // Corked, the lines of a turn go out in one system call, which is pino's best on a socket.
  const endTurn = () => {
    socket.uncork();
    if (name === 'corked') socket.cork();
  };
  return {
    log: pino({ base: {} }, socket),
    endTurn,
    waiting: () => socket.writableLength,
    close: () => socket.end(),
  };
}

const { log, endTurn, waiting, close } = await open();

function turn() {
  for (let i = 0; i < PER_TURN; i++) ROWS.fields.call(log, i);
  endTurn();
}

for await (const _ of createInterface(process.stdin)) {
  const start = performance.now();
  for (let done = 0; done < lines || waiting() > 0; done += PER_TURN) {
    if (done < lines) turn();
    await new Promise(setImmediate);
  }
  console.log(JSON.stringify({ ns: ((performance.now() - start) * 1e6) / lines }));
}
close();
