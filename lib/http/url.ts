// The URLs in the line of a request are searched like those of a request that is logged as a field.

import { JSON_STRING } from '../encode/escape.js';
import { LazyText } from '../encode/lazy-text.js';
import type { Rule } from '../encode/redaction/rule.js';
import { censorPasswords } from '../encode/redaction/text.js';
import { putQuoted } from '../encode/text.js';

const SLASH = 0x2f;

/** Censors the URL in the field `name`. */
export type UrlCensor = (url: string, name: string) => string;

/** Returns the censor for a logger's `redact` option. Without one, only a password in the request's own URL is censored. */
export function urlCensor(redact: Rule | undefined): UrlCensor {
  const rule = redact?.searching();
  if (rule === undefined)
    return (url, name) => (name === 'url' && url.charCodeAt(0) !== SLASH ? censorPasswords(url) : url);
  return (url, name) => (rule.needsPath ? rule.censorText(url, [name]) : rule.censorText(url));
}

/** A URL that is censored as it is written. `rule` must have no censor function, which each output would call anew. */
export class CensoredUrl extends LazyText {
  constructor(
    private readonly url: string,
    private readonly rule: Rule,
  ) {
    super();
  }

  get text(): string {
    return this.rule.censorText(this.url);
  }

  putJson(at: number, room: number): number {
    const end = this.rule.putPlainUrl(at, this.url);
    return end >= 0 && end - at <= room ? end : putQuoted(at, this.text, JSON_STRING, room);
  }
}
