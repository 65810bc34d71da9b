// `logfast/fastify`: connects `logfast/http` to Fastify.

import type { Server } from 'node:net';
import { attach } from '../http/attach.js';
import { type AnyRequest, type AnyResponse, EXCHANGE, type Request } from '../http/exchange.js';
import type { RequestLogOptions } from '../http/index.js';
import { Requests } from '../http/requests.js';
import { withoutOwnLines } from './own-lines.js';

// These types have what the plugin uses of Fastify's, so that a program without Fastify can type-check the package.
interface FastifyRequest {
  readonly raw: Request;
  readonly ip: string;
  readonly is404: boolean;
  id: string;
  log: unknown;
}

interface FastifyReply {
  readonly raw: AnyResponse;
  log: unknown;
}

interface Fastify {
  readonly server: Server;
  readonly genReqId: (req: AnyRequest) => string;
  setGenReqId(generate: (req: AnyRequest) => string): void;
  addHook(
    name: 'onRequest',
    hook: (request: FastifyRequest, reply: FastifyReply, done: () => void) => void,
  ): void;
  addHook(
    name: 'onError',
    hook: (request: FastifyRequest, reply: FastifyReply, error: unknown, done: () => void) => void,
  ): void;
}

/**
 * A Fastify plugin with the options of `logRequests`. It logs one line for each request, and makes `request.log` write.
 *
 * @example
 * await Fastify().register(plugin, { log, context: true }).listen({ port: 3000 });
 */
export async function plugin(instance: object, options: RequestLogOptions): Promise<void> {
  const app = instance as Fastify;
  // Fastify's own ids repeat in every process, so they are kept only if the program has chosen how to make them.
  const { genReqId } = app;
  const keepsIds = options.id === undefined && genReqId.name !== 'defaultGenReqId';
  const requests = new Requests(keepsIds ? { ...options, id: genReqId } : options);
  // Fastify need not make an id for a request that has one. The function keeps its name, for a second registration to read.
  const reuseId = (req: AnyRequest): string => req.id ?? genReqId(req);
  app.setGenReqId(Object.defineProperty(reuseId, 'name', { value: genReqId.name }));
  // No hook runs for a malformed URL or an unreadable request. A plugin inside another plugin logs only that one's routes.
  if (Object.getPrototypeOf(app) === Object.prototype) attach(requests, app.server);

  app.addHook('onRequest', (request, reply, done) => {
    const exchange = requests.observe(request.raw, reply.raw);
    exchange.showAs(request);
    request.id = exchange.id;
    reply.log = withoutOwnLines(exchange.log, reply);
    request.log = request.is404 ? reply.log : exchange.log;
    requests.enter(exchange, done);
  });

  app.addHook('onError', (request, reply, error, done) => {
    const exchange = request.raw[EXCHANGE];
    const { statusCode = 500, code } = Object(error);
    if (exchange?.ending === undefined) (exchange?.res ?? reply.raw).err = error;
    else if (statusCode >= 500 && code !== 'ERR_STREAM_PREMATURE_CLOSE')
      exchange.log.error({ err: error }, 'handler failed after its request had ended');
    done();
  });
}

Object.assign(plugin, {
  // `require` gives the function itself, so it has the module's exports as members.
  plugin,
  default: plugin,
  // Fastify reads these. The first applies the hooks to the instance that registers the plugin.
  [Symbol.for('skip-override')]: true,
  [Symbol.for('fastify.display-name')]: 'logfast',
  [Symbol.for('plugin-meta')]: { name: 'logfast' },
});

export default plugin;
