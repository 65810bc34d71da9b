// Helpers that read a thrown value, and that report the library's own problems on standard error.

import { writeError } from '../runtime/index.js';

/** The message of whatever was thrown. Never throws. */
export function messageOf(thrown: unknown): string {
  try {
    return String((thrown as Error | undefined)?.message ?? thrown);
  } catch {
    return 'unreadable error';
  }
}

/** The message of `thrown` without the library's name, for use inside another message. */
export const causeOf = (thrown: unknown): string => messageOf(thrown).replace(/^logfast: /, '');

/** The `code` of a system error. */
export function codeOf(thrown: unknown): string | undefined {
  return (thrown as NodeJS.ErrnoException | undefined)?.code;
}

/** What stands in a line for a value that threw when it was read. */
export function threw(thrown: unknown): string {
  return `[Threw: ${messageOf(thrown)}]`;
}

/** Reports a problem on standard error, because it cannot go to the log. The stack frames of `cause` follow it. Never throws. */
export function notice(text: string, cause?: unknown): void {
  try {
    const frames = String(Object(cause).stack ?? '').match(/^ +at .*/gm) ?? [];
    const lines = [`logfast: ${causeOf(text)}`, ...frames];
    writeError(lines.map((line) => `${line.replace(/[\0-\x1f\x7f-\x9f]+/g, ' ')}\n`).join(''));
  } catch {
    // If standard error fails too, there is nowhere left to report the problem.
  }
}

const noticed = new Set<string>();

/** Gives a `notice`, unless this text has had one already. Every text is remembered, so there must be only a few. */
export function noticeOnce(text: string): void {
  if (!noticed.has(text)) notice(text);
  noticed.add(text);
}
