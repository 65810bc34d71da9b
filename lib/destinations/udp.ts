import { createSocket, type Socket } from 'node:dgram';
import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { isIP } from 'node:net';
import { setImmediate, within } from '../base/timers.js';
import { Again, AsyncChannel } from '../delivery/async.js';
import type { Backlog } from '../delivery/backlog.js';
import { type Address, nameOf } from './address.js';
import { Fitter } from './fit.js';

/** Small, because the receiver's buffer is, and nothing tells us when it overflows. */
const BATCH = 8 * 1024;
/** No system refuses a datagram of this size. */
const SMALL = 512;
/** Nothing tells us when the name has moved either, so it is looked up again after this many milliseconds. */
const FRESH_FOR = 5000;
/** How long lines wait for that look-up before they go to the address that is known. */
const LOOK_UP_WAIT = 250;

/** One datagram a line. */
export class UdpChannel extends AsyncChannel {
  readonly name: string;
  readonly transport = 'udp';
  #fitter = new Fitter();
  /** The size of the largest datagram that is known to go. */
  #proven = SMALL;
  #socket: Socket | undefined;
  #refusal: Error | undefined;
  #lookUpAt = 0;
  /** The addresses of the latest look-up. */
  #found: LookupAddress[] = [];
  #connectedTo = '';

  constructor(readonly address: Address) {
    super();
    this.name = `udp://${nameOf(address)}`;
  }

  protected batchSize(backlog: Backlog): number {
    // A new socket, or a new size, is tried with one line, so that a refusal costs no duplicates.
    const most = backlog.fit(this.#socket ? BATCH : 0);
    let size = 0;
    for (let i = 0; size < most && backlog.lengthOf(i) <= this.#proven; i++) size += backlog.lengthOf(i);
    return size || backlog.lengthOf(0);
  }

  protected async send(backlog: Backlog, size: number): Promise<void> {
    const lines = backlog.copyLines(size);
    // The known address serves while the name service is slow or down.
    if (this.#socket && performance.now() > this.#lookUpAt) await within(LOOK_UP_WAIT, this.#lookUp());
    else if (!this.#socket) await this.#lookUp();
    if (!this.#found.some(({ address }) => address === this.#connectedTo)) this.close();
    const socket = this.#socket ?? (await this.#connect());
    const datagrams = lines.map((line) => this.#fitter.fit(line));
    const errors = await Promise.all(datagrams.map((each) => new Promise((done) => socket.send(each, done))));
    if (lines.length === 1 && this.#fitter.shrinks(errors[0], size)) throw new Again();
    // A nearby host says "port unreachable" by the next poll, and the batch is then kept.
    await new Promise<void>((resolve) => setImmediate(() => setImmediate(resolve)));
    const refusal = errors.find(Boolean) ?? this.#refusal;
    if (refusal) {
      this.close();
      throw refusal;
    }
    this.#proven = Math.max(this.#proven, datagrams[0].length);
  }

  async #lookUp(): Promise<void> {
    const { host } = this.address;
    this.#lookUpAt = Number.POSITIVE_INFINITY;
    try {
      this.#found = await lookup(host, { all: true });
    } finally {
      if (!isIP(host)) this.#lookUpAt = performance.now() + FRESH_FOR;
    }
  }

  async #connect(): Promise<Socket> {
    const { address, family } = this.#found.find((each) => each.family === 4) ?? this.#found[0];
    const socket = createSocket(family === 6 ? 'udp6' : 'udp4').unref();
    try {
      socket.connect(this.address.port, address);
      await once(socket, 'connect');
    } catch (error) {
      socket.close();
      throw error;
    }
    this.#connectedTo = address;
    this.#fitter = new Fitter();
    this.#proven = SMALL;
    this.#refusal = undefined;
    this.#socket = socket.on('error', (error) => {
      this.#refusal ??= error;
    });
    return socket;
  }

  override close(): void {
    this.#socket?.close();
    this.#socket = undefined;
  }
}
