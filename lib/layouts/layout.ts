import { close, open, out, Views, viewAt } from '../base/out.js';
import type { Bindings } from '../encode/bindings.js';
import type { Entry, Line } from '../encode/entry.js';
import type { Style, Trailer } from '../encode/style.js';
import { DEFAULT_LIMITS } from '../options/schema.js';

export const PLAIN_VALUES = {
  limits: DEFAULT_LIMITS,
  redaction: undefined,
  serializers: undefined,
  asPino: false,
};

/** Turns an entry into the bytes of one line. */
export interface Layout {
  /** Writes at `at` the rest of the line that began at `start`, which is where its limit is measured from. */
  put(at: number, entry: Entry, start: number): number;
  /** Encodes the fields of a new child named `name`, before the caller can change what is in them. */
  bind(bindings: Bindings, name: string | undefined): void;
}

/** What surrounds a line on its way to one kind of destination. */
export interface Framing {
  /** The most bytes a line may have, with any header and newline. */
  readonly limit: number;
  /** Whether the line ends in a newline. */
  readonly newline: boolean;
  /** Whether a stack may follow on further lines. */
  readonly stacks: boolean;
  /** Whether the receiver counts a control character as four bytes, as rsyslog does when it makes a tab `#011`. */
  readonly controlsGrow?: boolean;
  /** Whether fields belong in the line. */
  readonly fields: boolean;
}

/** Writes the fields of the context, the logger and the call. */
export function putFields(
  at: number,
  { context, bindings, fields }: Entry,
  style: Style,
  below?: Trailer,
): number {
  return style.putFields(at, context?.encoded(style), bindings?.encoded(style), fields, below);
}

/** The most unused memory that an entry keeps for a line. */
const SPARE = 512 * 1024;

/** The line of `entry` in `layout`, encoded once however many ask. It is good until the entry is released. */
export function lineOf(entry: Entry, layout: Pick<Layout, 'put'>): Line {
  for (let i = 0; i < entry.kept; i++) if (entry.lines[i].layout === layout) return entry.lines[i];
  const { claimed, limit } = out;
  const start = open();
  try {
    const end = layout.put(start, entry, start);
    const bytes = viewAt(start, end);
    let line = entry.lines[entry.kept];
    const room = line?.views.bytes.length ?? 0;
    if (room < bytes.length + 64 || room > bytes.length + SPARE)
      line = { views: new Views(Buffer.alloc(bytes.length + 1024), 6), layout, length: 0 };
    line.views.bytes.set(bytes);
    line.layout = layout;
    line.length = end - start;
    entry.lines[entry.kept++] = line;
    return line;
  } finally {
    close(claimed, limit);
  }
}

export function lineText(entry: Entry, layout: Pick<Layout, 'put'>): string {
  const { views, length } = lineOf(entry, layout);
  return views.bytes.toString('utf8', 0, length);
}
