// The fields of a syslog record, as the parameters of RFC 5424 structured data: ` name="value"`.

import { out, putAscii, putByte, putUtf8, textAt } from '../base/out.js';
import { cutPairs, type PairSyntax } from './cut-pairs.js';
import { ONE_LINE } from './escape.js';
import { FieldEncoder } from './fields.js';
import { putPrimitive, toJson } from './json.js';
import type { Key, PutKey } from './key.js';
import { unquote } from './read-back.js';
import { putText } from './text.js';
import type { ValueOptions } from './value-options.js';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const CLOSING_BRACKET = 0x5d;
/** The last parameter of structured data that has been cut. */
const CUT_PARAMETER = ' truncated="true"';

/** `text` as RFC 5424 wants a name or a header value: printable ASCII, not empty, and at most `most` characters. */
export const toSyslogName = (text: string, most: number): string =>
  text.replace(/[^!-~]/gu, '_').slice(0, most) || '-';

const escapeValue = (text: string): string => text.replace(/["\\\]]/g, '\\$&');

const putName: PutKey = (at, name) => putAscii(at, ` ${toSyslogName(name, 32).replace(/[="\]]/g, '_')}="`);

function putEscaped(at: number, text: string, room?: number): number {
  const end = putText(at, text, ONE_LINE, room);
  const { bytes } = out;
  for (let i = at; i < end; i++) {
    if (bytes[i] === QUOTE || bytes[i] === BACKSLASH || bytes[i] === CLOSING_BRACKET)
      return putUtf8(i, escapeValue(textAt(i, end)));
  }
  return end;
}

export class ParameterEncoder extends FieldEncoder {
  constructor(values: ValueOptions) {
    super(putName, values);
  }

  protected putValue(at: number, value: unknown, key: Key, room: number): number {
    if (typeof value === 'string') return putByte(putEscaped(at, value, room), QUOTE);
    if (typeof value === 'number' || typeof value === 'boolean')
      return putByte(putPrimitive(at, value), QUOTE);
    const json = toJson(value, this.values, key, room);
    return json === undefined ? at : putByte(putEscaped(at, unquote(json)), QUOTE);
  }
}

const SYNTAX: PairSyntax = {
  quote: (value) => `"${escapeValue(value)}"`,
  unquote: (written) => written.slice(1, -1).replace(/\\(.)/g, '$1'),
  marker: CUT_PARAMETER,
};

/** Cuts parameters to `room` bytes, and ends them in `truncated="true"`. */
export function cutParameters(parameters: string, room: number): string {
  return cutPairs(parameters + CUT_PARAMETER, room, SYNTAX);
}
