// Sends mail to one server, with one SMTP session for each mail, through nodemailer's composer and connection.

import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { ConnectionOptions } from 'node:tls';
import { codeOf, messageOf, notice } from '../base/errors.js';
import { peer } from '../base/optional.js';
import { clearTimeout, setBackgroundTimeout, type Timer } from '../runtime/index.js';
import { type Address, connectionError, nameOf } from './address.js';

export const SMTP_PORT = 25;
/** The port on which a server speaks TLS from the start. */
export const SMTPS_PORT = 465;

export interface SmtpOptions {
  /** Whether to speak TLS from the start. Undefined means on port 465 only. */
  readonly secure: boolean | undefined;
  /** The name with which the server is greeted. */
  readonly hostname: string;
  readonly requireTls: boolean;
  readonly auth: { readonly user: string; readonly pass: string } | undefined;
  readonly tls: ConnectionOptions | undefined;
}

/** An error from nodemailer, with the server's reply if there was one. */
interface Reply extends Error {
  readonly responseCode?: number;
  readonly response?: string;
  readonly command?: string;
  readonly recipient?: string;
  readonly rejectedErrors?: readonly Reply[];
}

type Done<Result = void> = (error: Reply | null | undefined, result: Result) => void;
type Sent = Pick<Reply, 'rejectedErrors'>;

/** nodemailer's SMTPConnection. nodemailer's transports are not used, because they hang up without QUIT. */
interface Connection {
  readonly allowsAuth: boolean;
  /** True while STARTTLS is under way, and after it has failed. */
  readonly upgrading?: boolean;
  on(event: 'error', listener: (error: Reply) => void): void;
  connect(done: Done): void;
  login(auth: object, done: Done): void;
  send(envelope: object, data: Readable, done: Done<Sent>): void;
  quit(): void;
}

interface Composer {
  compile(): { getEnvelope(): object; createReadStream(): Readable };
}

const requireConnection = (): unknown => {
  try {
    return typeof __webpack_require__ === 'function' ? undefined : require('nodemailer/lib/smtp-connection');
  } catch {}
};

const requireComposer = (): unknown => {
  try {
    return typeof __webpack_require__ === 'function' ? undefined : require('nodemailer/lib/mail-composer');
  } catch {}
};

/** Loads one of nodemailer's classes. Newer releases have it as the default export. */
function classOf<Instance>(name: string, load: () => unknown): new (options: object) => Instance {
  const loaded = peer<{ default?: unknown }>(`nodemailer/lib/${name}`, load, "type 'mail'");
  return (loaded.default ?? loaded) as new (
    options: object,
  ) => Instance;
}

/** The failure of a TLS handshake that the options did not require. The mail is then sent again without TLS. */
class OptionalTlsError extends Error {}

/** RFC 5321, 4.1.3: an address in a greeting stands in brackets. */
function greetingName(hostname: string): string {
  const version = isIP(hostname);
  return version ? `[${version === 6 ? 'IPv6:' : ''}${hostname}]` : hostname.replaceAll(' ', '_');
}

/** Why a mail was not delivered, either at all or to `recipient`. The error holds no credential. */
export interface Failure extends Error {
  readonly code: string | undefined;
  readonly kind: 'temporary' | 'permanent' | 'too large';
  readonly recipient: string | undefined;
}

/** The milliseconds that a server is given to answer QUIT. */
const QUIT_TIMEOUT = 1000;
const MINUTE = 60_000;
/** The milliseconds that a server is given to confirm a mail. A shorter wait causes duplicates (RFC 5321, 4.5.3.2.6). */
const CONFIRM_TIMEOUT = 10 * MINUTE;
/** The milliseconds for which a server is not tried after a permanent refusal. The time doubles with each refusal. */
const SUSPENSION = { min: 10 * MINUTE, max: 6 * 60 * MINUTE };

/** One mail server. Each mail has a connection of its own. */
export class SmtpServer {
  readonly name: string;
  readonly #Connection = classOf<Connection>('smtp-connection', requireConnection);
  readonly #Composer = classOf<Composer>('mail-composer', requireComposer);
  /** Whether a whole mail has been sent, and only the server's confirmation is missing. */
  awaitsConfirmation = false;
  /** The latest permanent refusal. It is cleared when the server takes a mail. */
  refusal: Failure | undefined;
  #suspensionTime = 0;
  #suspendedUntil = 0;
  #socket: Socket | undefined;
  #warned = false;

  /** `sendTimeout` is the milliseconds that the server is given to take a mail, up to the end of the data. */
  constructor(
    readonly address: Address,
    readonly options: SmtpOptions,
    readonly sendTimeout: number,
  ) {
    this.name = nameOf(address);
  }

  /**
   * Whether the server is skipped because of a permanent refusal. When `closing`, a program's last lines get one more
   * try, unless that would be another failed login.
   */
  isSuspended(closing: boolean): boolean {
    return performance.now() < this.#suspendedUntil && (!closing || this.refusal?.code === 'EAUTH');
  }

  suspend(refusal: Failure): void {
    this.refusal = refusal;
    this.#suspensionTime = Math.min(this.#suspensionTime * 2 || SUSPENSION.min, SUSPENSION.max);
    this.#suspendedUntil = performance.now() + this.#suspensionTime;
  }

  /**
   * Sends one mail. Resolves to a `Failure` for each recipient who was refused, or rejects with one if nobody got the
   * mail.
   */
  async send(message: object, ignoreTls = false): Promise<Failure[]> {
    // The socket is created here, and not by nodemailer, so that a timeout or `abort` can destroy it.
    const socket = connect(this.address).on('error', () => {});
    this.#socket = socket;
    let timer: Timer | undefined;
    let setDeadline = (_ms: number, _action: string): void => {};
    const timedOut = new Promise<never>((_, reject) => {
      setDeadline = (ms, action) => {
        clearTimeout(timer);
        timer = setBackgroundTimeout(ms, () =>
          reject(new Error(`${this.name} did not ${action} the mail in ${ms} ms`)),
        );
      };
    });
    const sent = (): void => {
      if (socket.destroyed) return;
      this.awaitsConfirmation = true;
      setDeadline(CONFIRM_TIMEOUT, 'confirm');
      // The long wait for confirmation must not keep the process alive. A program that ends waits only for its
      // `timeout`.
      socket.unref();
    };
    setDeadline(this.sendTimeout, 'take');
    try {
      const session = this.#runSession(socket, message, sent, ignoreTls);
      const { rejectedErrors = [] } = await Promise.race([session, timedOut]);
      this.refusal = undefined;
      this.#suspensionTime = this.#suspendedUntil = 0;
      return rejectedErrors.map((reply) => this.#failureOf(reply));
    } catch (error) {
      if (error instanceof OptionalTlsError && this.#socket === socket) return this.send(message, true);
      if (!(error as Reply).responseCode) socket.destroy();
      throw this.#failureOf(connectionError(error) as Reply);
    } finally {
      clearTimeout(timer);
      socket.unref();
      setBackgroundTimeout(QUIT_TIMEOUT, () => socket.destroy());
      if (this.#socket === socket) this.awaitsConfirmation = false;
    }
  }

  abort(): void {
    this.awaitsConfirmation = false;
    this.#socket?.destroy();
    this.#socket = undefined;
  }

  /** Sends the mail on `socket`, and calls `sent` when only the server's answer is missing. */
  async #runSession(socket: Socket, message: object, sent: () => void, ignoreTls: boolean): Promise<Sent> {
    await once(socket, 'connect');
    this.#warnOfPlainLogin(socket);
    const { secure = this.address.port === SMTPS_PORT, requireTls, auth, tls, hostname } = this.options;
    // RFC 7435: if the options do not ask for TLS, an unverified connection is better than a plain one or none.
    const opportunistic = !(secure || requireTls || auth || tls);
    const connection = new this.#Connection({
      ...this.address,
      connection: socket,
      name: greetingName(hostname),
      secure,
      requireTLS: requireTls,
      opportunisticTLS: opportunistic,
      ignoreTLS: ignoreTls,
      tls: opportunistic ? { rejectUnauthorized: false } : tls,
      greetingTimeout: this.sendTimeout,
    });
    let fail = (_error: Reply): void => {};
    connection.on('error', (error) => fail(error));
    const step = <Result>(start: (done: Done<Result>) => void): Promise<Result> =>
      new Promise((resolve, reject) => {
        fail = reject;
        start((error, result) => (error ? reject(error) : resolve(result)));
      });
    await step((done) => connection.connect(done as Done)).catch((error: unknown) => {
      throw opportunistic && !ignoreTls && connection.upgrading ? new OptionalTlsError() : error;
    });
    try {
      if (auth && connection.allowsAuth) await step((done) => connection.login({ ...auth }, done as Done));
      const mail = new this.#Composer(message).compile();
      const data = mail.createReadStream().once('end', sent);
      return await step<Sent>((done) => connection.send(mail.getEnvelope(), data, done));
    } finally {
      connection.quit();
    }
  }

  /**
   * Warns once if the password is sent unencrypted to another host. It watches the socket's own `write`, through which
   * nothing passes once TLS has begun.
   */
  #warnOfPlainLogin(socket: Socket): void {
    if (!this.options.auth || /^(::1|(::ffff:)?127\..*)$/.test(socket.remoteAddress ?? '')) return;
    const write = socket.write.bind(socket) as (...args: unknown[]) => boolean;
    socket.write = (data: string | Uint8Array, ...rest: unknown[]): boolean => {
      if (!this.#warned && /^AUTH (PLAIN|LOGIN)\b/.test(String(data.slice(0, 11)))) {
        this.#warned = true;
        notice(`the password for ${this.name} is sent unencrypted; set requireTls to refuse that`);
      }
      return write(data, ...rest);
    };
  }

  #failureOf(reply: Reply): Failure {
    const { responseCode = 0, recipient, rejectedErrors, command } = reply;
    // When all recipients are refused, the failure is permanent only if every one of the refusals is.
    const recipientFailures = rejectedErrors?.map((one) => this.#failureOf(one));
    const replyText = this.#withoutCredentials((recipient && reply.response) || messageOf(reply));
    const hint = command === 'STARTTLS' && this.options.requireTls ? ' (requireTls is on)' : '';
    const text =
      recipientFailures?.map(({ message }) => message).join('; ') ??
      `${recipient ? `${recipient}: ` : ''}${replyText}${hint}`;
    // Code 552 usually means that the mail is too large. For a recipient it is an old code for a temporary refusal (RFC
    // 5321, 4.5.3.1.10), and with 5.2.2 it means a full mailbox.
    const isMailboxFull = /^552[ -]5\.2\.2\b/.test(reply.response ?? '');
    const kindIf5xx =
      responseCode === 552 && recipient
        ? 'temporary'
        : responseCode === 552 && !isMailboxFull
          ? 'too large'
          : 'permanent';
    const isTemporary = recipientFailures
      ? recipientFailures.some(({ kind }) => kind === 'temporary')
      : responseCode < 500;
    const kind = isTemporary ? 'temporary' : recipientFailures ? 'permanent' : kindIf5xx;
    return Object.assign(new Error(text), { code: codeOf(reply), kind, recipient } as const);
  }

  /**
   * Removes the user name and password from `text`, plain or in base64, because a server's reply may quote what it was
   * sent.
   */
  #withoutCredentials(text: string): string {
    if (!this.options.auth) return text;
    const { user, pass } = this.options.auth;
    const encoded = [`\0${user}\0${pass}`, pass, user].map((secret) =>
      Buffer.from(secret).toString('base64'),
    );
    const secrets = [...encoded, pass, user].sort((a, b) => b.length - a.length);
    return secrets.reduce((clean, secret) => clean.replaceAll(secret, '[Redacted]'), text);
  }
}
