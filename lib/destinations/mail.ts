// The type `mail`: the backlog is mailed as digests, each of many lines. Log text goes in the body and nowhere else.

import { readClock } from '../base/clock.js';
import { DEBUG } from '../base/levels.js';
import { asyncQueue } from '../delivery/async-queue.js';
import { TryAgain } from '../delivery/async-writer.js';
import type { Backlog } from '../delivery/backlog.js';
import { type AsyncDestination, Refused, type WriteContext } from '../delivery/destination.js';
import { Producer } from '../delivery/queue.js';
import { failureOf } from '../delivery/reporter.js';
import { hostName, userName } from '../runtime/index.js';
import { type Address, parseAddress } from './address.js';
import type { Opening } from './opening.js';
import { type Failure, SMTP_PORT, SMTPS_PORT, type SmtpOptions, SmtpServer } from './smtp.js';
import { tlsKey } from './tls-key.js';

/** The options of an output that mail reads. */
export interface MailOptions extends Pick<SmtpOptions, 'secure' | 'auth' | 'tls'> {
  readonly host: string;
  readonly port: number | undefined;
  readonly fallbackHosts: readonly string[];
  readonly requireTls: boolean | undefined;
  readonly from: string | undefined;
  readonly to: readonly string[] | undefined;
  readonly subject: string | undefined;
  readonly hostname: string | undefined;
  readonly ident: string;
  readonly pid: number;
  readonly interval: number;
  readonly timeout: number;
  readonly maxBuffer: number;
  readonly hold: object | undefined;
}

/** The settings of one mail destination, worked out from `MailOptions`. */
interface MailSettings extends SmtpOptions {
  /** The servers, in the order in which to try them. */
  readonly servers: readonly Address[];
  readonly from: string;
  readonly to: readonly string[];
  readonly subject: string;
  /** The text above the lines. */
  readonly preface: string;
  /** Milliseconds from one mail to the next. */
  readonly interval: number;
  readonly timeout: number;
  /**
   * For an output with `hold`, the mail is a transcript, which waits for the end of the program or until this many
   * bytes have gathered.
   */
  readonly transcriptBytes: number | undefined;
}

export function opening(options: MailOptions): Opening {
  const { ident, secure, auth, tls, interval, timeout, hostname = hostName() } = options;
  const started = new Date(performance.timeOrigin).toISOString();
  const settings: MailSettings = {
    servers: [options.host, ...options.fallbackHosts].map((host) =>
      parseAddress(host, options.port ?? (secure ? SMTPS_PORT : SMTP_PORT)),
    ),
    secure,
    hostname,
    requireTls: options.requireTls ?? tls !== undefined,
    auth,
    tls,
    from: options.from ?? `${userName()}@${hostname}`,
    to: options.to ?? [],
    subject: options.subject ?? `Log of ${ident} on ${hostname}`,
    preface: `Host:    ${hostname}\nProgram: ${ident} (pid ${options.pid})\nUser:    ${userName()}\nStarted: ${started}\n`,
    interval,
    timeout,
    transcriptBytes: options.hold && options.maxBuffer / 2,
  };
  return {
    key: [{ ...settings, tls: tlsKey(tls), preface: ident }],
    open: () => asyncQueue(new MailDestination(settings)),
  };
}

/** The milliseconds that the first line of a digest waits for more lines. */
const GATHER_TIME = 1000;
/**
 * The delays after successive failures, in milliseconds. They apply even when closing, because each try may be a failed
 * login.
 */
const RETRY_DELAYS = [1000, 3000, 10_000];
/**
 * If a server calls fewer bytes than this too large, size cannot be the real reason, so the refusal counts as
 * permanent.
 */
const MIN_TOO_LARGE_BYTES = 256;

class MailDestination implements AsyncDestination {
  readonly name: string;
  readonly transport = 'mail';
  readonly #servers: readonly SmtpServer[];
  /** For each recipient whom the server has deferred, the queue of lines that the other recipients already have. */
  readonly #deferred = new Map<string, Producer>();
  #gatheringSince: number | undefined;
  #nextMailAt = 0;
  #retryAt = 0;
  #failures = 0;
  #aborts = 0;
  /** While a digest that was too large is sent in parts, the bytes of it that remain. Otherwise 0. */
  #digestBytesLeft = 0;
  /** The size limit for one part of a digest that was too large. */
  #maxPartBytes = 0;
  /** The shortest line of the present digest that was refused as too large even when sent alone. */
  #tooLong: { readonly size: number; readonly refusal: Failure } | undefined;

  /** The timeout is divided among the servers, so that all of them can be tried within it. */
  constructor(
    readonly options: MailSettings,
    suffix = '',
  ) {
    const { servers, timeout } = options;
    this.#servers = servers.map((each) => new SmtpServer(each, options, Math.ceil(timeout / servers.length)));
    this.name = `the mail server ${servers[0].host}${suffix}`;
  }

  batchSize(backlog: Backlog, { isFinal }: WriteContext): number {
    const { transcriptBytes, interval } = this.options;
    const now = performance.now();
    this.#gatheringSince ??= now;
    if (this.#servers.every((server) => server.isSuspended(isFinal))) {
      if (isFinal) throw new Refused(backlog.size, this.#servers[0].refusal);
      return 0;
    }
    if (now < this.#retryAt) return 0;
    if (this.#digestBytesLeft > 0) return this.#nextPartSize(backlog);
    this.#tooLong = undefined;
    const isDue = transcriptBytes
      ? backlog.size >= transcriptBytes
      : now - this.#gatheringSince >= Math.min(GATHER_TIME, interval);
    return isFinal || (isDue && now >= this.#nextMailAt) ? backlog.size : 0;
  }

  /** The size of the next part of a digest. A line at least as long as one that was refused is dropped without a try. */
  #nextPartSize(backlog: Backlog): number {
    const limit = backlog.fit(Math.min(this.#digestBytesLeft, this.#maxPartBytes));
    const tooLong = this.#tooLong;
    let size = 0;
    for (let i = 0; size < limit && !(tooLong && backlog.lengthOf(i) >= tooLong.size); i++)
      size += backlog.lengthOf(i);
    if (size > 0) return size;
    this.#finishPart(backlog.lengthOf(0));
    throw new Refused(backlog.lengthOf(0), tooLong?.refusal);
  }

  async send(backlog: Backlog, size: number, context: WriteContext): Promise<void> {
    const { from, to, subject, preface } = this.options;
    const lines = backlog.copyLines(size);
    const message = { from, to: [...to], subject, text: `${preface}\n${Buffer.concat(lines)}` };
    const aborts = this.#aborts;
    const failures: Failure[] = [];
    for (const server of this.#servers.filter((each) => !each.isSuspended(context.isFinal))) {
      const outcome = await server.send(message).catch((failure: Failure) => failure);
      if (aborts !== this.#aborts) return;
      if (Array.isArray(outcome)) {
        for (const refusal of failures.filter(({ kind }) => kind === 'permanent'))
          context.report(failureOf(`${this.name} needed a fallback`, refusal));
        for (const refusal of outcome) this.#handleRefusedRecipient(refusal, lines, context);
        return this.#finishPart(size);
      }
      if (outcome.kind === 'too large' && size < MIN_TOO_LARGE_BYTES)
        Object.assign(outcome, { kind: 'permanent' });
      if (outcome.kind === 'permanent') server.suspend(outcome);
      failures.push(outcome);
    }
    throw this.#handleFailures(failures, size, lines.length);
  }

  /** Records that `size` bytes have been mailed or dropped, and starts the interval before the next digest. */
  #finishPart(size: number): void {
    this.#digestBytesLeft = Math.max(this.#digestBytesLeft - size, 0);
    this.#nextMailAt = performance.now() + this.options.interval;
    this.#gatheringSince = undefined;
    this.#failures = 0;
  }

  /**
   * Decides whether a mail that no server took is split, retried or dropped, and returns the error that tells the queue
   * so.
   */
  #handleFailures(failures: readonly Failure[], size: number, lines: number): unknown {
    const [temporary, large] = ['temporary', 'too large'].map((kind) =>
      failures.find((each) => each.kind === kind),
    );
    if (large && lines > 1) {
      this.#digestBytesLeft ||= size;
      this.#maxPartBytes = size >> 1;
      return new TryAgain();
    }
    if (temporary) {
      this.#retryAt = performance.now() + RETRY_DELAYS[Math.min(this.#failures++, RETRY_DELAYS.length - 1)];
      return temporary;
    }
    if (large) {
      this.#finishPart(size);
      this.#tooLong = { size, refusal: large };
    }
    // After one line that was too large, the rest of the digest is tried whole, because that line says nothing about
    // its size.
    if (!large) this.#digestBytesLeft = 0;
    this.#maxPartBytes = this.#digestBytesLeft;
    return new Refused(size, large ?? failures[0]);
  }

  /**
   * Reports a recipient who did not get `lines`. If the refusal is temporary, the lines go into a queue for that
   * recipient alone.
   */
  #handleRefusedRecipient(refusal: Failure, lines: readonly Uint8Array[], context: WriteContext): void {
    const { recipient = '', kind } = refusal;
    const isDeferred = kind === 'temporary';
    context.report(failureOf(`${this.name} ${isDeferred ? 'defers' : 'refuses'} a recipient`, refusal));
    if (!isDeferred) return;
    const options = { ...this.options, to: [recipient], transcriptBytes: undefined, interval: GATHER_TIME };
    const queue =
      this.#deferred.get(recipient)?.queue ?? asyncQueue(new MailDestination(options, ` for ${recipient}`));
    // The other recipients have these lines, so a failure to send them to this one must not make a logging call throw.
    const { policy } = context;
    const producer = new Producer(
      queue,
      typeof policy.onError === 'function' ? policy : { ...policy, onError: 'warn' },
    );
    this.#deferred.set(recipient, producer);
    readClock();
    for (const line of lines) producer.write(line, line.length, DEBUG);
  }

  async close(time: number): Promise<void> {
    const deferred = [...this.#deferred.values()];
    await Promise.all(
      deferred.map(({ queue, policy }) => queue.close({ ...policy, timeout: Math.floor(time) }, true)),
    );
  }

  abort(): boolean {
    const mayHaveArrived = this.#servers.some((server) => server.awaitsConfirmation);
    this.#aborts++;
    this.#digestBytesLeft = 0;
    for (const server of this.#servers) server.abort();
    return mayHaveArrived;
  }
}
