import { isRecord } from '../encode/kinds.js';
import { blame, OptionError } from '../options/checks.js';
import { DEEPEST } from './tree.js';

const VARIABLE = /\$\$\{|\$\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;
const PATTERN = /^\/(.+)\/([imsu]*)$/s;

/** Fills in `${VAR}` and `${VAR:-default}`, and turns a `/pattern/` under `filter` or `skip` into a RegExp. */
export function expand(value: unknown, path: readonly string[] = []): unknown {
  const option = path.join('.');
  if (path.length > DEEPEST) throw new OptionError(option, `is nested deeper than ${DEEPEST} levels`);
  if (Array.isArray(value))
    return value.map((item) => (typeof item === 'string' ? expand(item, path) : item));
  if (isRecord(value) && !isLive(value)) {
    return Object.fromEntries(
      Object.entries(value).map(([key, member]) => [key, expand(member, [...path, key])]),
    );
  }
  if (typeof value !== 'string') return value;
  const text = value.replace(VARIABLE, (_, name: string | undefined, fallback: string | undefined) => {
    if (name === undefined) return '${';
    const given = Object.hasOwn(process.env, name) ? process.env[name] : undefined;
    const found = given || (fallback ?? given);
    if (found === undefined)
      throw new OptionError(option, `uses the environment variable ${name}, which is not set`);
    return found;
  });
  const pattern = /^(outputs\..+\.)?(filter|skip)$/.test(option) && PATTERN.exec(text);
  return pattern ? blame(option, () => new RegExp(pattern[1], pattern[2]), 'is no good pattern: ') : text;
}

/** A stream, a sink or another object of the program's, which must keep its identity. */
function isLive(value: Record<string, unknown>): boolean {
  const prototype = Object.getPrototypeOf(value);
  return (
    (prototype !== null && Object.getPrototypeOf(prototype) !== null) ||
    typeof (value.write ?? value.writeBatch) === 'function'
  );
}
