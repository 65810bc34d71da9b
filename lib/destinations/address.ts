// The address of a network destination: how it is parsed and printed, and what to report if it cannot be reached.

/** The default port of syslog over UDP and TCP. */
export const SYSLOG_PORT = 514;

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Parses `host`, `host:port`, `::1`, `[::1]` and `[::1]:port`. The `port` argument is the default port. */
export function parseAddress(text: string, port: number): Address {
  const [, bracketed, plain, given] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(text) ?? [];
  return { host: bracketed ?? plain ?? text, port: given === undefined ? port : Number(given) };
}

export function nameOf({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/**
 * The error to report for a failed connection. One that tried several addresses fails with an AggregateError, which has
 * no message of its own, so its first error is used.
 */
export function connectionError(thrown: unknown): unknown {
  return thrown instanceof AggregateError ? thrown.errors[0] : thrown;
}
