// The text line: prefix, message, logfmt fields, and then the stacks of any Errors.

import { move, out, putByte, putUtf8, textAt } from '../base/out.js';
import type { Bindings } from '../encode/bindings.js';
import { cutLargest, cutText, shrinkToFit } from '../encode/cut.js';
import { cutPairs } from '../encode/cut-pairs.js';
import type { Entry } from '../encode/entry.js';
import { type Escape, INDENTED, LINES, ONE_LINE, RAW } from '../encode/escape.js';
import { LOGFMT, LogfmtEncoder } from '../encode/logfmt.js';
import { putMessage } from '../encode/message.js';
import { putText } from '../encode/text.js';
import type { ValueOptions } from '../encode/value-options.js';
import type { Config } from '../options/schema.js';
import { byteLength } from '../runtime/index.js';
import { type Framing, type Layout, putFields } from './layout.js';
import { compilePrefix, type Part } from './prefix.js';

const NEWLINE = 0x0a;
const ESCAPES = { escape: ONE_LINE, prefix: LINES, raw: RAW };
/** If the prefix leaves fewer bytes than this, a long line is cut at its end, and not part by part. */
const MIN_BODY_BYTES = 96;
/** The bytes of its limit that rsyslog leaves unused in a line that has control characters. */
const RSYSLOG_SPARE_BYTES = 8;

export class TextLayout implements Layout {
  private readonly prefix: Part | undefined;
  /** The part that writes the message and the rest of the template, if the template has `%{message}`. */
  private readonly rest: Part | undefined;
  private readonly escape: Escape;
  private readonly encoder: LogfmtEncoder;
  /** The most bytes in a line, without its newline. */
  private readonly room: number;

  /**
   * `values` are the options for encoding the template and the message. `fieldOptions` are those for the fields, and
   * also apply `omit`.
   */
  constructor(
    options: Config,
    readonly values: ValueOptions,
    fieldOptions: ValueOptions,
    readonly framing: Framing,
  ) {
    this.escape = ESCAPES[options.multiline];
    [this.prefix, this.rest] = compilePrefix(options, values, this.escape);
    this.encoder = new LogfmtEncoder(fieldOptions);
    this.room = framing.limit - Number(framing.newline);
  }

  bind(bindings: Bindings): void {
    if (this.framing.fields) bindings.encoded(this.encoder);
  }

  /** This is one long method, so that V8 does not inline it into its caller and then lack the budget to inline what it calls. */
  put(at: number, entry: Entry, start: number): number {
    const { framing, prefix, rest } = this;
    const limit = start + this.room;
    const message = prefix === undefined ? at : prefix.put(at, entry);
    let end =
      rest === undefined ? putMessage(message, entry, this.escape, this.values) : rest.put(message, entry);
    entry.callSites = undefined;

    const hasFields =
      entry.fields !== undefined || entry.bindings !== undefined || entry.context !== undefined;
    if (hasFields && framing.fields === true) {
      const fields = end;
      const stacks = putFields(fields, entry, this.encoder, framing.stacks ? entry : undefined);
      end = entry.stacks === '' ? stacks : putText(stacks, entry.stacks, INDENTED, this.room);
      entry.stacks = '';
      entry.errorKeys = undefined;
      // With no message before them, the fields lose their first space.
      const extraSpace = fields === message && stacks > fields ? 1 : 0;
      if (end - extraSpace > limit && limit - message >= MIN_BODY_BYTES)
        end = cutBody(message, fields, stacks, end, limit);
      if (extraSpace === 1) end = move(message + 1, end, message);
    }

    if (this.escape === LINES) end = repeatPrefix(at, message, end, limit);
    if (framing.controlsGrow === true && (end - at) * 4 > limit - at) end = cutForRsyslog(at, end, limit);
    if (end > limit) end = putUtf8(at, cutText(textAt(at, end), limit - at));
    return framing.newline === true ? putByte(end, NEWLINE) : end;
  }
}

/** Cuts the message, the fields and the stacks, which begin at these positions, so that they end by `limit`. */
function cutBody(message: number, fields: number, stacks: number, end: number, limit: number): number {
  const parts = [textAt(message, fields), textAt(fields, stacks), textAt(stacks, end)];
  const cut = cutLargest(parts, limit - message, (part, room, index) =>
    index === 1 ? cutPairs(part, room, LOGFMT) : cutText(part, room),
  );
  return putUtf8(message, cut.join(''));
}

/** Cuts a line that has control characters to the size that rsyslog takes. rsyslog counts each of those as four bytes. */
function cutForRsyslog(start: number, end: number, limit: number): number {
  if (!out.bytes.subarray(start, end).some((byte) => byte < 0x20)) return end;
  const line = textAt(start, end);
  const escapedSize = (text: string): number => byteLength(text.replace(/[\0-\x1f]/g, '#011'));
  return putUtf8(
    start,
    shrinkToFit(limit - start - RSYSLOG_SPARE_BYTES, (room) => cutText(line, room), escapedSize),
  );
}

/**
 * Repeats the prefix, which lies from `start` up to `message`, after each later newline. It stops once the line is past
 * `limit`.
 */
function repeatPrefix(start: number, message: number, end: number, limit: number): number {
  let at = message;
  while (at < end && out.bytes[at] !== NEWLINE) at++;
  if (at === end) return end;
  for (const line of textAt(at + 1, end).split('\n')) {
    if (at > limit) break;
    at = putUtf8(move(start, message, putByte(at, NEWLINE)), line);
  }
  return at;
}
