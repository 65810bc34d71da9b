// Express and pino-http on logfast/pino. It serves one request of its own and exits.

import { once } from 'node:events';
import express from 'express';
import pino from 'logfast/pino';
import pinoHttp from 'pino-http';

const app = express();
app.use(pinoHttp({ logger: pino({ redact: ['req.headers.authorization'] }) }));
app.get('/', (request, response) => {
  request.log.info('greeting');
  response.send('hello');
});

const server = app.listen(0, '127.0.0.1');
await once(server, 'listening');
await fetch(`http://127.0.0.1:${server.address().port}/`, { headers: { authorization: 'Bearer secret' } });
server.close();
