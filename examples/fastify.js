// Fastify on logfast/pino. It serves one request of its own and exits.

import Fastify from 'fastify';
import pino from 'logfast/pino';

const app = Fastify({ loggerInstance: pino() });
app.get('/hello/:name', (request) => {
  request.log.info({ name: request.params.name }, 'greeting');
  return `hello ${request.params.name}`;
});

const origin = await app.listen({ host: '127.0.0.1', port: 0 });
await fetch(`${origin}/hello/world`);
await app.close();
