// `attach`: logs every request of a server. It wraps the server's `emit`, because a listener would change the server's
// answers: Node handles an upgrade, an `expect` header and an unreadable request itself only if nobody listens for them.

import { subscribe } from 'node:diagnostics_channel';
import { EventEmitter } from 'node:events';
import { type IncomingHttpHeaders, IncomingMessage, type Server, ServerResponse } from 'node:http';
import type { ServerHttp2Stream } from 'node:http2';
import { Server as NetServer, type Socket } from 'node:net';
import { addFields } from './child.js';
import { type AnyResponse, EXCHANGE, type Exchange, type Request } from './exchange.js';
import { MAKES_EXPRESS_SLOW, makeHashTables, servesExpress } from './express.js';
import { listenInSpan } from './follow/http1.js';
import { FOLLOWER } from './follow/response.js';
import { awaitAnswer, endWith } from './follow/socket.js';
import type { Requests } from './requests.js';

/** Node has no public way to find the request that a socket is reading, or the response that it is to send. */
type ServerSocket = Socket & {
  parser?: { incoming: Request | null } | null;
  _httpMessage?: { req: Request } | null;
};

type Emit = (...args: unknown[]) => boolean;

const EMITTER = EventEmitter.prototype;

/** Each `logRequests` that is attached to a server. */
const attached = new WeakMap<object, Requests[]>();
/** The stand-ins of each stream, so that all that are attached to a server follow one exchange. */
const streamStandIns = new WeakMap<ServerHttp2Stream, [Request, AnyResponse]>();
let isSubscribed = false;

/** Node drops a CONNECT without an event unless the server has a listener for it. `attach` adds this one, which does nothing. */
function awaitConnect(): void {}

/** Node refuses some requests without an event: one with no `host`, with an unknown `expect`, or past `maxRequestsPerSocket`. */
function onRequestStart(message: unknown): void {
  const { request, response, server } = message as {
    request: Request;
    response: AnyResponse;
    server: Server;
  };
  const { host, expect } = request.headers;
  if (host !== undefined && expect === undefined && !server.maxRequestsPerSocket) return;
  for (const requests of attached.get(server) ?? []) requests.observe(request, response);
}

/** The options of `logRequests` are called with a request and a response. These stand in where Node makes none. */
function standIns(socket: unknown, members: object): [Request, AnyResponse] {
  const req = Object.assign(new IncomingMessage(socket as Socket), members);
  return [req, new ServerResponse(req)];
}

/** Logs the answer to bytes that are no request, or to a request that does not arrive in time. */
function onClientError(requests: Requests, { code }: NodeJS.ErrnoException, socket: Socket): void {
  if (socket.bytesRead === 0 || !socket.writable) return;
  // The fault may be in the body of a request. And the client takes the answer for that of a request that still waits for one.
  const { parser, _httpMessage: waiting } = socket as ServerSocket;
  const underWay = (waiting?.req ?? (parser?.incoming?.complete ? undefined : parser?.incoming))?.[EXCHANGE];
  if (underWay !== undefined && (socket.readableEnded || underWay.res.headersSent)) return;
  // A closed socket forgets its address, unless it has been asked for it.
  void socket.remoteAddress;
  awaitAnswer(socket, (answer) => {
    if (answer === undefined) return;
    const exchange = underWay ?? requests.begin(...standIns(socket, { method: undefined, url: '' }));
    addFields(exchange.log, undefined, { reason: code });
    endWith(exchange, answer);
  });
}

/** Follows a stream of node:http2 for which Node has made no request. */
function onStream(requests: Requests, stream: ServerHttp2Stream, headers: IncomingHttpHeaders): Exchange {
  const { ':method': method, ':path': url = headers[':authority'] } = headers;
  const members = { method, url, headers, httpVersion: '2.0', httpVersionMajor: 2, upgrade: false };
  const [req, res] = streamStandIns.get(stream) ?? standIns(stream.session?.socket, members);
  streamStandIns.set(stream, [req, res]);
  return requests.observe(req, Object.assign(res, { stream }));
}

/** Shows an event to `requests`, before the listeners have it. Returns the exchange that the event begins, if any. */
function observe(
  requests: Requests,
  server: NetServer,
  event: unknown,
  a: never,
  b: never,
): Exchange | undefined {
  switch (event) {
    case 'request':
    case 'checkContinue':
    case 'checkExpectation':
      return requests.observe(a, b);
    case 'upgrade':
    case 'connect':
      // node:http2 gives a CONNECT a response, where node:http gives the socket.
      return requests.observe(a, 'setHeader' in b ? b : responseOn(a, b));
    case 'clientError':
      return void onClientError(requests, a, b);
    case 'stream':
      return server.listenerCount('request') === 0 ? onStream(requests, a, b) : undefined;
    default:
      return undefined;
  }
}

/** A stand-in for the response to an upgrade, which only tells where the answer is written. */
const responseOn = (req: IncomingMessage, socket: Socket): AnyResponse =>
  Object.defineProperty(new ServerResponse(req), 'socket', { value: socket });

export function attach(requests: Requests, server: NetServer): void {
  if (!(server instanceof NetServer))
    throw new TypeError(
      "logfast: attach() needs a server of node:http, node:https or node:http2, such as Express's app.listen() returns",
    );
  const all = attached.get(server) ?? [];
  if (all.includes(requests)) return;
  attached.set(server, [...all, requests]);
  if (!isSubscribed) subscribe('http.server.request.start', onRequestStart);
  isSubscribed = true;
  server.on('connect', awaitConnect);

  const own = Object.hasOwn(server, 'emit') ? server.emit : undefined;
  const prototype = Object.getPrototypeOf(server);
  let needsHashTables: boolean | undefined;
  server.emit = function (this: NetServer, event: string, a: never, b: never): boolean {
    if (event === 'request') {
      needsHashTables ??= MAKES_EXPRESS_SLOW && servesExpress(this);
      if (needsHashTables) makeHashTables(a, b);
    }
    // Tracing libraries replace the `emit` of the prototype, and may do so later.
    const emit: Emit = own ?? prototype.emit;
    if (event !== 'request' || arguments.length !== 3 || requests.hasContext || emit !== EMITTER.emit)
      return emitObserved(requests, this, emit, ...(arguments as unknown as [string, never, never]));
    requests.observe(a, b);
    return EMITTER.emit.call(this, event, a, b);
  } as NetServer['emit'];
}

/** Shows any event to `requests`, and emits it. */
function emitObserved(
  requests: Requests,
  server: NetServer,
  emit: Emit,
  ...args: [string, never, never]
): boolean {
  const [event, a, b] = args;
  const exchange = observe(requests, server, event, a, b);
  const isUnwanted = event === 'connect' && server.listeners(event).every((each) => each === awaitConnect);
  const hadListeners = exchange
    ? requests.enter(exchange, () => emit.apply(server, args))
    : emit.apply(server, args);
  // node:http2 answers an unknown `expect` with no event but this one.
  if (event === 'stream' && !exchange && (!(FOLLOWER in a) || streamStandIns.has(a)))
    onStream(requests, a, b);
  if (exchange && emit !== EMITTER.emit) listenInSpan(exchange.res);
  if (!isUnwanted) return hadListeners;
  // This does what Node does for a CONNECT that nobody listens for.
  if (!('setHeader' in b)) (b as Socket).destroy();
  return false;
}
