// A TCP or TLS connection that is made when there is something to send, and never keeps the process alive.

import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { clearTimeout, setBackgroundTimeout, type Timer, waitAtMost } from '../runtime/index.js';
import { type Address, connectionError } from './address.js';

/** The milliseconds that the far end is given to close its side. */
const CLOSE_TIMEOUT = 500;
/** The milliseconds of silence after which TCP keep-alive probes begin. */
const KEEP_ALIVE_DELAY = 30_000;
/** After a TLS handshake, a refusal is awaited for as long as connecting took, plus this many milliseconds. */
const TLS_REFUSAL_MARGIN = 50;

/** Destroys `socket` after `timeout` milliseconds, with an error that names the `trouble`. */
export function setDeadline(socket: Socket, timeout: number, trouble: string): Timer {
  return setBackgroundTimeout(timeout, () => socket.destroy(new Error(`${trouble} for ${timeout} ms`)));
}

export class Connector {
  readonly #tlsOptions: ConnectionOptions | undefined;
  #socket: Socket | undefined;

  /** Without `tls`, the connection is plain TCP. */
  constructor(
    readonly address: Address,
    tls: ConnectionOptions | undefined,
  ) {
    if (tls === undefined) return;
    // The context is built here, so that a bad key or certificate fails the configuration.
    const secureContext = tls.secureContext ?? process.getBuiltinModule('node:tls').createSecureContext(tls);
    this.#tlsOptions = {
      servername: isIP(address.host) ? undefined : address.host,
      ...tls,
      secureContext,
      ...address,
    };
  }

  /** The latest connection, unless it has been closed. */
  get open(): Socket | undefined {
    return this.#socket?.writable ? this.#socket : undefined;
  }

  /** Makes a new connection within `timeout` milliseconds. What arrives on it is discarded while nobody listens. */
  async connect(timeout: number): Promise<Socket> {
    const { host, port } = this.address;
    this.#socket?.destroy();
    const socket = this.#tlsOptions
      ? process.getBuiltinModule('node:tls').connect(this.#tlsOptions)
      : connect({ host, port });
    this.#socket = socket;
    // The 'error' event can be ignored, because an error also shows as a failed write or a socket that is no longer
    // writable.
    socket.on('error', () => {}).on('end', () => socket.destroy());
    socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_DELAY).unref().resume();
    const timer = setDeadline(socket, timeout, 'it did not answer');
    try {
      const began = performance.now();
      await once(socket, this.#tlsOptions ? 'secureConnect' : 'connect');
      // In TLS 1.3, a server that refuses our certificate says so a round trip after the handshake.
      if (this.#tlsOptions)
        await waitAtMost(performance.now() - began + TLS_REFUSAL_MARGIN, once(socket, 'close'));
      if (!socket.writable) throw socket.errored ?? new Error('it hung up after the handshake');
      return socket;
    } catch (error) {
      throw connectionError(error);
    } finally {
      clearTimeout(timer);
    }
  }

  destroy(): void {
    this.#socket?.destroy();
  }

  async close(): Promise<void> {
    const socket = this.#socket;
    this.#socket = undefined;
    if (socket?.writable) await waitAtMost(CLOSE_TIMEOUT, once(socket.end(), 'close'));
    socket?.destroy();
  }
}
