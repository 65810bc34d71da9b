// Two things make a request's line costly under Express: the way it changes Node's objects, and its `req.ip`.

import type { EventEmitter } from 'node:events';
import type { IncomingHttpHeaders } from 'node:http';

/**
 * Express changes the prototype of each request and response. On Node 20 and 22, V8 then gives each a hidden class of its
 * own, so adding a property takes microseconds and reading one misses every cache. Later releases do not.
 */
export const MAKES_EXPRESS_SLOW = Number.parseInt(process.versions.v8, 10) < 13;

/** Whether the server's requests go to an Express app, which has the prototypes for them. */
export const servesExpress = (server: EventEmitter): boolean =>
  server.listeners('request').some((listener) => 'request' in listener && 'response' in listener);

/** Deleting a property makes V8 keep an object as a hash table, which has no such cost. That speeds up Express's own work too. */
export function makeHashTables(req: { url?: string | undefined }, res: { req?: unknown }): void {
  const [{ url }, { req: request }] = [req, res];
  delete req.url;
  delete res.req;
  req.url = url;
  res.req = request;
}

/** The prototype of the latest request that had an `ip`, and whether that `ip` is Express's own. */
const latest = { prototype: undefined as object | undefined, isExpress: false };
const isExpressByPrototype = new WeakMap<object, boolean>();

function hasExpressIp(prototype: object | null): boolean {
  if (prototype === null) return false;
  const ip = Object.getOwnPropertyDescriptor(prototype, 'ip');
  return ip ? String(ip.get).includes('trust proxy fn') : hasExpressIp(Object.getPrototypeOf(prototype));
}

export const isForwarded = ({ headers }: { headers: IncomingHttpHeaders }): boolean =>
  headers['x-forwarded-for'] !== undefined;

/**
 * The `ip` of a framework's `req`, or undefined if that is sure to be the socket's address. Express works its own out anew on
 * each read, though only a forwarded request can have another.
 */
export function frameworkIp(req: {
  readonly ip?: string | undefined;
  headers: IncomingHttpHeaders;
}): string | undefined {
  if (isForwarded(req) || Object.hasOwn(req, 'ip')) return req.ip;
  const prototype = Object.getPrototypeOf(req);
  if (prototype !== latest.prototype) {
    latest.prototype = prototype;
    latest.isExpress = isExpressByPrototype.get(prototype) ?? hasExpressIp(prototype);
    isExpressByPrototype.set(prototype, latest.isExpress);
  }
  return latest.isExpress ? undefined : req.ip;
}
