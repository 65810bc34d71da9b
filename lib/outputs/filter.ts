import type { Entry } from '../encode/entry.js';
import { messageText } from '../encode/message.js';
import { parseJson } from '../encode/parse.js';
import type { ValueOptions } from '../encode/style.js';
import { type Layout, lineText } from '../layouts/layout.js';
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
  const passes = (entry: Entry): boolean => {
    try {
      if (typeof matcher === 'function')
        return Boolean(matcher(parseJson(lineText(entry, record)))) === wanted;
      const text = messageText(entry, values);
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
