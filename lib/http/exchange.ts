// What is known of one request, from its arrival to the end of its response.

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import { clock, readClock } from '../base/clock.js';
import type { Bindings } from '../encode/bindings.js';
import type { Logger } from '../logger/logger.js';
import { state } from '../logger/shared-state.js';
import { frameworkIp, isForwarded } from './express.js';

/** A request of node:http or node:http2, or of a framework that extends one. */
export type AnyRequest = IncomingMessage | Http2ServerRequest;
/** A response of node:http or node:http2, or of a framework that extends one. */
export type AnyResponse = ServerResponse | Http2ServerResponse;

/** The key of the exchange on its request. */
export const EXCHANGE: unique symbol = Symbol('logfast.exchange');

/** A request, with the members that Node, Express and this folder add to it. */
export type Request = AnyRequest & {
  [EXCHANGE]?: Exchange;
  originalUrl?: string;
  ip?: string;
  upgrade?: boolean | null;
};

/** One `logRequests`, as an exchange sees it. */
export interface Observer {
  /** Called once, when the response has ended. The clock has just been read. It must not throw. */
  onEnd(exchange: Exchange): void;
}

/** How a response ended. It is `aborted` if the connection closed early, and `failed` if the server cut it off for an Error. */
export type Ending = 'completed' | 'aborted' | 'failed';

/** The object on which handlers find `log` and `ip`. That is Node's request, unless the framework has one of its own. */
export interface HandlerRequest {
  log?: unknown;
  readonly ip?: string | undefined;
}

/** The URL that the client asked for. A CONNECT over HTTP/2 has only an authority, and express-ws has added a last segment to that of a WebSocket. */
function urlOf(req: Request): string | undefined {
  const url = req.originalUrl ?? req.url ?? (req as Http2ServerRequest).authority;
  return (req.upgrade && 'ws' in req ? url?.replace(/(^\/|)\/?\.websocket(?=\?|$)/, '$1') : url) || undefined;
}

/** One request and its response. What a router may change, or a closed socket forgets, is read at the start. */
export class Exchange {
  readonly method: string | undefined;
  /** Undefined for a request that Node could not read. */
  readonly url: string | undefined;
  /** The address of the socket. Behind a trusted proxy, `ip` is another. */
  readonly remoteAddress: string | undefined;
  /** The fields of `withContext` under which the request arrived. */
  readonly context: Bindings | undefined;
  /** The epoch second in which the request arrived. */
  readonly second: number;
  // These four are set when the response ends. `status` stays undefined if none was sent.
  ending: Ending | undefined = undefined;
  status: number | undefined = undefined;
  bytes = 0;
  /** The milliseconds that the exchange took, to the microsecond. */
  ms = Number.NaN;
  private shownAs: HandlerRequest;
  private readonly ipOnArrival: string | undefined;
  /** The monotonic time at which the request arrived. */
  private readonly began: number;

  /** `log` is the logger that `req.log` is at first. */
  constructor(
    readonly req: Request,
    readonly res: AnyResponse,
    readonly id: string,
    readonly log: Logger,
    private observers: readonly Observer[],
  ) {
    this.method = req.method;
    this.url = urlOf(req);
    this.remoteAddress = req.socket?.remoteAddress;
    this.ipOnArrival = 'ip' in req && isForwarded(req) ? req.ip : undefined;
    this.shownAs = req;
    this.context = state.contexts?.getStore();
    readClock();
    this.second = clock.second;
    this.began = clock.monotonic;
  }

  /** Adds those of `observers` that the exchange does not have yet. */
  observe(observers: readonly Observer[]): void {
    if (observers === this.observers) return;
    for (const observer of observers) {
      if (this.observers.includes(observer)) continue;
      this.observers = [...this.observers, observer];
      if (this.ending === undefined) continue;
      readClock();
      observer.onEnd(this);
    }
  }

  /** Takes `log` and `ip` from a framework's own `request` from now on. */
  showAs(request: HandlerRequest): void {
    this.shownAs = request;
  }

  /** What handlers now have as `req.log`. They may have replaced it by anything. */
  get currentLog(): unknown {
    return this.shownAs.log;
  }

  /** The client's address as the framework gives it. A framework that sees the request after logfast is asked at the end. */
  get ip(): string | undefined {
    try {
      const { req, shownAs } = this;
      if (shownAs !== req) return this.ipOnArrival ?? shownAs.ip ?? this.remoteAddress;
      return this.ipOnArrival ?? ('ip' in req ? frameworkIp(req) : undefined) ?? this.remoteAddress;
    } catch {
      // The framework's getter needs `req.socket`, which a failed pipeline takes away.
      return this.remoteAddress;
    }
  }

  /** Ends the exchange, unless it has ended already. */
  end(ending: Ending, status: number | undefined, bytes: number): void {
    if (this.ending !== undefined) return;
    this.ending = ending;
    this.status = status;
    this.bytes = bytes;
    readClock();
    this.ms = Math.round((clock.monotonic - this.began) * 1000) / 1000;
    const { observers } = this;
    for (let i = 0; i < observers.length; i++) observers[i].onEnd(this);
  }
}
