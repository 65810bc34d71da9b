// usage: fastify.js nothing|pino-N|logfast FILE
// Answers each message from its parent with the requests served and the CPU time used so far.
import Fastify from 'fastify';
import { CONTENDERS } from '../contenders.js';

const [name, file] = process.argv.slice(2);
const idle = { level: 'info', child: () => idle };
for (const method of ['fatal', 'error', 'warn', 'info', 'debug', 'trace', 'silent']) idle[method] = () => {};

const { logs, flush } =
  name === 'nothing' ? { logs: [idle], flush() {} } : await CONTENDERS[name]({ facade: true }, file);
logs[0].level = 'info';
let requests = 0;
const app = Fastify({ loggerInstance: logs[0] }).get('/', (_request, reply) => {
  requests++;
  reply.send({ hello: 'world' });
});
await app.listen({ host: '127.0.0.1', port: 0 });

process.on('disconnect', () => process.exit());
process.on('message', () => {
  flush();
  const { user, system } = process.cpuUsage();
  process.send({ requests, cpu: user + system });
});
process.send(app.server.address().port);
