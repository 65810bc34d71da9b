import { Again, AsyncChannel } from '../delivery/async.js';
import type { Backlog } from '../delivery/backlog.js';
import { Refused } from '../delivery/channel.js';
import { Courier } from '../delivery/courier.js';
import { failureOf, type Policy } from '../delivery/policy.js';
import type { Address } from './address.js';
import { type Failure, type SmtpOptions, SmtpServer } from './smtp.js';

export interface MailOptions extends SmtpOptions {
  /** In the order to try them. */
  readonly servers: readonly Address[];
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

/** Milliseconds that the first line of a digest waits for company. */
const GATHER = 1000;
/** The pauses after failures, in milliseconds. They hold even when closing: each try may be a failed login. */
const RETRIES = [1000, 3000, 10_000];
/** A mail of so few bytes is not refused for its size, whatever the code says. */
const TINY = 256;

/** Mails the backlog as digests. Log text goes in the body and nowhere else. */
export class MailChannel extends AsyncChannel {
  readonly name: string;
  readonly transport = 'mail';
  complain = (_error: Error): void => {};
  readonly #servers: readonly SmtpServer[];
  /** For each recipient who has been told "later", the lines that the others already have. */
  readonly #deferred = new Map<string, Courier>();
  #policy: Policy | undefined;
  #gatheringSince: number | undefined;
  #notBefore = 0;
  #retryAt = 0;
  #failures = 0;
  #aborts = 0;
  /** While a digest goes in parts: the bytes that are left of it, and the most for one part. */
  #left = 0;
  #most = 0;
  /** The shortest of its lines that was too large by itself. */
  #tooLong: { readonly size: number; readonly refusal: Failure } | undefined;

  /** The servers share the timeout, so that each gets its turn within it. */
  constructor(
    readonly options: MailOptions,
    suffix = '',
  ) {
    super();
    const { servers, timeout } = options;
    this.#servers = servers.map((each) => new SmtpServer(each, options, Math.ceil(timeout / servers.length)));
    this.name = `the mail server ${servers[0].host}${suffix}`;
  }

  get inDoubt(): boolean {
    return this.#servers.some((server) => server.inDoubt);
  }

  override write(backlog: Backlog, policy: Policy): number {
    this.#policy = policy;
    return super.write(backlog, policy);
  }

  protected batchSize(backlog: Backlog): number {
    const { transcript, interval } = this.options;
    const now = performance.now();
    this.#gatheringSince ??= now;
    if (this.#servers.every((server) => server.isResting(this.hurried))) {
      if (this.hurried) throw new Refused(backlog.size, this.#servers[0].refusal);
      return 0;
    }
    if (now < this.#retryAt) return 0;
    if (this.#left > 0) return this.#part(backlog);
    this.#tooLong = undefined;
    const ripe = transcript
      ? backlog.size >= transcript
      : now - this.#gatheringSince >= Math.min(GATHER, interval);
    return this.hurried || (ripe && now >= this.#notBefore) ? backlog.size : 0;
  }

  /** The next part of a digest. A line as long as one that was refused is not tried. */
  #part(backlog: Backlog): number {
    const most = backlog.fit(Math.min(this.#left, this.#most));
    const tooLong = this.#tooLong;
    let size = 0;
    for (let i = 0; size < most && !(tooLong && backlog.lengthOf(i) >= tooLong.size); i++)
      size += backlog.lengthOf(i);
    if (size > 0) return size;
    this.#done(backlog.lengthOf(0));
    throw new Refused(backlog.lengthOf(0), tooLong?.refusal);
  }

  protected async send(backlog: Backlog, size: number): Promise<void> {
    const { from, to, subject, preface } = this.options;
    const lines = backlog.copyLines(size);
    const message = { from, to: [...to], subject, text: `${preface}\n${Buffer.concat(lines)}` };
    const aborts = this.#aborts;
    const failures: Failure[] = [];
    for (const server of this.#servers.filter((each) => !each.isResting(this.hurried))) {
      const outcome = await server.send(message).catch((failure: Failure) => failure);
      if (aborts !== this.#aborts) return;
      if (Array.isArray(outcome)) {
        for (const refusal of failures.filter(({ kind }) => kind === 'permanent'))
          this.complain(failureOf(`${this.name} needed a fallback`, refusal));
        for (const refusal of outcome) this.#missed(refusal, lines);
        return this.#done(size);
      }
      if (outcome.kind === 'too large' && size < TINY) Object.assign(outcome, { kind: 'permanent' });
      if (outcome.kind === 'permanent') server.rest(outcome);
      failures.push(outcome);
    }
    throw this.#verdict(failures, size, lines.length);
  }

  #done(size: number): void {
    this.#left = Math.max(this.#left - size, 0);
    this.#notBefore = performance.now() + this.options.interval;
    this.#gatheringSince = undefined;
    this.#failures = 0;
  }

  /** What to throw for a mail that no server took. */
  #verdict(failures: readonly Failure[], size: number, lines: number): unknown {
    const [temporary, large] = ['temporary', 'too large'].map((kind) =>
      failures.find((each) => each.kind === kind),
    );
    if (large && lines > 1) {
      this.#left ||= size;
      this.#most = size >> 1;
      return new Again();
    }
    if (temporary) {
      this.#retryAt = performance.now() + RETRIES[Math.min(this.#failures++, RETRIES.length - 1)];
      return temporary;
    }
    if (large) {
      this.#done(size);
      this.#tooLong = { size, refusal: large };
    }
    // One long line says nothing of how large the other parts may be.
    if (!large) this.#left = 0;
    this.#most = this.#left;
    return new Refused(size, large ?? failures[0]);
  }

  /** Reports a recipient who did not get these lines. One who may yet get them is given a courier of their own. */
  #missed(refusal: Failure, lines: readonly Buffer[]): void {
    const { recipient = '', kind } = refusal;
    const later = kind === 'temporary';
    this.complain(failureOf(`${this.name} ${later ? 'defers' : 'refuses'} a recipient`, refusal));
    if (!later) return;
    const options = { ...this.options, to: [recipient], transcript: undefined, interval: GATHER };
    const courier =
      this.#deferred.get(recipient) ?? new Courier(new MailChannel(options, ` for ${recipient}`));
    this.#deferred.set(recipient, courier);
    for (const line of lines)
      if (courier.admit(line.length, this.#quietPolicy())) courier.backlog.push(line, line.length);
    courier.push();
  }

  /** There is no call to throw from, for lines that the other recipients have. */
  #quietPolicy(): Policy {
    const policy = this.#policy as Policy;
    return typeof policy?.onError === 'function' ? policy : { ...policy, onError: 'warn' };
  }

  override async close(time = 0): Promise<void> {
    const policy = { ...this.#quietPolicy(), timeout: Math.floor(time) };
    await Promise.all([...this.#deferred.values()].map((courier) => courier.leave(policy, true)));
  }

  override abort(): void {
    super.abort();
    this.#aborts++;
    this.#left = 0;
    for (const server of this.#servers) server.abort();
  }
}
