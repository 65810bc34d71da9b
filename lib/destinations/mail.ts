import { Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { codeOf, connectionError, messageOf } from '../base/errors.js';
import { peer } from '../base/optional.js';
import { clearTimeout, later } from '../base/timers.js';
import { AsyncChannel } from '../delivery/async.js';
import type { Backlog } from '../delivery/backlog.js';
import { lazy } from '../lazy.js';

export interface MailOptions {
  /** `host` or `host:port`, in the order to try them. */
  readonly hosts: readonly string[];
  readonly port: number;
  readonly secure: boolean;
  readonly auth: { readonly user: string; readonly pass: string } | undefined;
  readonly tls: ConnectionOptions | undefined;
  readonly from: string;
  readonly to: readonly string[];
  readonly subject: string;
  /** The text above the lines. */
  readonly preface: string;
  /** Milliseconds from one mail to the next. */
  readonly interval: number;
  readonly timeout: number;
  /** A transcript waits for the end of the program, or until this many bytes have gathered. */
  readonly transcript: number | undefined;
}

interface Nodemailer {
  createTransport(options: object): { sendMail(message: object): Promise<unknown> };
}

/** Milliseconds that the first line of a digest waits for company. */
const GATHER = 1000;
/** The pauses after failures, in milliseconds. They hold even when closing: each try may be a failed login. */
const RETRIES = [1000, 3000, 10_000];

/** Mails the backlog as digests. Log text goes in the body and nowhere else. */
export class MailChannel extends AsyncChannel {
  readonly name: string;
  readonly transport = 'mail';
  readonly #nodemailer = peer<Nodemailer>('nodemailer', lazy.nodemailer, "type 'mail'");
  #gatheringSince: number | undefined;
  #notBefore = 0;
  #retryAt = 0;
  #failures = 0;
  #socket: Socket | undefined;
  #aborts = 0;

  constructor(readonly options: MailOptions) {
    super();
    this.name = `the mail server ${options.hosts[0]}`;
  }

  protected batchSize(backlog: Backlog): number {
    const { transcript, interval } = this.options;
    const now = performance.now();
    this.#gatheringSince ??= now;
    if (now < this.#retryAt) return 0;
    const ripe = transcript
      ? backlog.size >= transcript
      : now - this.#gatheringSince >= Math.min(GATHER, interval);
    return this.hurried || (ripe && now >= this.#notBefore) ? backlog.size : 0;
  }

  protected async send(backlog: Backlog, size: number): Promise<void> {
    const { hosts, from, to, subject, preface, interval } = this.options;
    const message = { from, to: [...to], subject, text: `${preface}\n${backlog.peek(size)}` };
    const aborts = this.#aborts;
    let failure: unknown;
    for (const host of hosts) {
      try {
        if (aborts === this.#aborts) await this.#sendVia(host, message);
        this.#notBefore = performance.now() + interval;
        this.#gatheringSince = undefined;
        this.#failures = 0;
        return;
      } catch (error) {
        failure ??= error;
      }
    }
    this.#retryAt = performance.now() + RETRIES[Math.min(this.#failures++, RETRIES.length - 1)];
    throw Object.assign(new Error(this.#withoutCredentials(messageOf(failure))), { code: codeOf(failure) });
  }

  /** The socket is ours so that it can be cut. The hosts share the timeout, so each gets its turn within it. */
  async #sendVia(server: string, message: object): Promise<void> {
    const { hosts, secure, auth, tls, timeout } = this.options;
    const [, host = server, port = this.options.port] =
      /^\[?([^:]+|(?<=\[).+(?=\]))\]?:(\d+)$/.exec(server) ?? [];
    const socket = new Socket().on('error', () => {});
    this.#socket = socket;
    const share = Math.ceil(timeout / hosts.length);
    let timer: NodeJS.Timeout | undefined;
    const cutOff = new Promise((_, reject) => {
      timer = later(share, () => reject(new Error(`${server} did not take the mail in ${share} ms`)));
    });
    const patience = { connectionTimeout: share, greetingTimeout: share, dnsTimeout: share };
    const connection = socket.connect(Number(port), host);
    const connected = new Promise((resolve, reject) => connection.on('connect', resolve).on('error', reject));
    try {
      await Promise.race([connected, cutOff]);
      const transport = this.#nodemailer.createTransport({
        host,
        port: Number(port),
        secure,
        auth,
        tls,
        connection,
        ...patience,
      });
      await Promise.race([transport.sendMail(message), cutOff]);
    } catch (error) {
      throw connectionError(error);
    } finally {
      clearTimeout(timer);
      socket.destroy();
    }
  }

  /** A server may quote what it was sent. */
  #withoutCredentials(text: string): string {
    if (!this.options.auth) return text;
    const { user, pass } = this.options.auth;
    const encoded = [`\0${user}\0${pass}`, pass, user].map((secret) =>
      Buffer.from(secret).toString('base64'),
    );
    const secrets = [...encoded, pass, user].sort((a, b) => b.length - a.length);
    return secrets.reduce((clean, secret) => clean.replaceAll(secret, '[Redacted]'), text);
  }

  override abort(): void {
    super.abort();
    this.#aborts++;
    this.#socket?.destroy();
  }
}
