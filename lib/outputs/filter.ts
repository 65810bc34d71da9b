import type { Bytes } from '../base/bytes.js';
import type { Entry, Layout } from '../encode/entry.js';
import type { ValueOptions } from '../encode/fields.js';
import { parseJson } from '../encode/json.js';
import { appendMessage } from '../encode/message.js';
import { RAW } from '../encode/text.js';
import { RecordLayout } from '../layouts/record.js';
import type { Matcher } from '../options/types.js';
import type { Stage } from './output.js';

/** Passes on the lines for which `matcher` says `wanted`. One that throws loses no line. */
export function filter(
  next: Stage,
  matcher: Matcher,
  wanted: boolean,
  layout: Layout,
  values: ValueOptions,
): Stage {
  const record = new RecordLayout(layout, values);
  const message: Layout = {
    bind() {},
    encode(out: Bytes, entry: Entry): void {
      out.limit = values.limits.line;
      appendMessage(out, entry, RAW, values);
    },
  };
  const passes = (entry: Entry): boolean => {
    try {
      if (typeof matcher === 'function')
        return Boolean(matcher(parseJson(entry.line(record).toString()))) === wanted;
      const text = entry.line(message).toString();
      return (typeof matcher === 'string' ? text.includes(matcher) : text.search(matcher) >= 0) === wanted;
    } catch {
      return true;
    }
  };
  return {
    write(entry) {
      if (passes(entry)) next.write(entry);
    },
  };
}
