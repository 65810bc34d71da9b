const CONVERSION = /%([%sdifjoOc]?)/g;

function toNumber(value: unknown, verb: string): unknown {
  if (typeof value !== 'string' && typeof value !== 'number') return value;
  return verb === 'i' ? Math.trunc(Number(value)) : Number(value);
}

/**
 * Rewrites arguments in the style of `console.log` as a format and values for a `Logger`, with the
 * same meaning: `%d` keeps its fraction, a function is not called, and no object becomes fields.
 */
export function fromConsoleFormat(args: readonly unknown[]): unknown[] {
  const values = args.map((arg) =>
    typeof arg === 'function' ? `[Function: ${String(arg.name) || 'anonymous'}]` : arg,
  );
  if (values.length === 0 || (values.length === 1 && typeof values[0] === 'string')) return values;
  const head = typeof args[0] === 'string' ? (values.shift() as string) : undefined;
  let used = 0;
  const format = head?.replace(CONVERSION, (typed, verb: string) => {
    if (verb === '%' || verb === '') return '%%';
    if (used === values.length) return `%${typed}`;
    if ('dif'.includes(verb)) values[used] = toNumber(values[used], verb);
    used++;
    return verb === 'c' ? '%.0s' : 'joO'.includes(verb) ? '%j' : '%s';
  });
  const spare = values.slice(used).map(() => '%s');
  return [(format === undefined ? spare : [format, ...spare]).join(' '), ...values];
}
