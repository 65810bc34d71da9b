// Perl's sprintf for one value, in full. The common conversions have fast paths in message.ts.

/** A conversion with its width and precision known. A precision of -1 means none. */
export interface Spec {
  readonly verb: string;
  readonly flags: string;
  readonly width: number;
  readonly precision: number;
}

const RADIX: Record<string, number> = { x: 16, X: 16, o: 8, b: 2, B: 2 };
const MOST_DECIMALS = 2000;

/** Reads a string as Perl does: the number it starts with, or else zero. */
export function numify(text: string): number | bigint {
  if (/^\s*[+-]?\d{16,19}\s*$/.test(text)) return BigInt(text);
  const special = /^\s*([+-]?)(?:(inf)|nan)/i.exec(text);
  if (special) return special[2] ? Number(`${special[1]}Infinity`) : Number.NaN;
  const number = Number.parseFloat(text);
  return Number.isNaN(number) ? 0 : number;
}

/** Cuts `text` to the precision and pads it to the width, both counted in code points. */
export function formatString(text: string, spec: Spec): string {
  const { precision } = spec;
  const cut = precision < 0 ? text : [...text.slice(0, precision * 2)].slice(0, precision).join('');
  return pad(cut, spec, spec.flags.includes('0'));
}

export function formatNumber(value: number | bigint, spec: Spec): string {
  const { verb } = spec;
  if (typeof value === 'number' && !Number.isFinite(value)) {
    const text = Number.isNaN(value) ? 'NaN' : `${signOf(value < 0, spec).replace(' ', '+')}Inf`;
    return pad(text, spec, spec.flags.includes('0'));
  }
  if (verb === 'c') {
    return formatString(
      value >= 0 && value <= 0x10ffff ? String.fromCodePoint(Math.trunc(Number(value))) : '\ufffd',
      spec,
    );
  }
  const text = 'eEfFgG'.includes(verb) ? formatFloat(value, spec) : formatInteger(value, spec);
  return 'XEG'.includes(verb) ? text.toUpperCase() : text;
}

function pad(text: string, { flags, width }: Spec, zeros: boolean): string {
  const missing = width * 2 > text.length ? width - [...text].length : 0;
  if (missing <= 0) return text;
  return flags.includes('-') ? text + ' '.repeat(missing) : (zeros ? '0' : ' ').repeat(missing) + text;
}

function signOf(negative: boolean, { flags }: Spec): string {
  if (negative) return '-';
  return flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
}

/** Pads a number; zeros go between `lead` and `digits`. */
function padNumber(lead: string, digits: string, spec: Spec, zerosAllowed: boolean): string {
  const zeros = zerosAllowed && spec.flags.includes('0') && !spec.flags.includes('-');
  return pad(lead + (zeros ? digits.padStart(spec.width - lead.length, '0') : digits), spec, false);
}

/** A number is clamped and wrapped to 64 bits, as in Perl. A BigInt keeps all its digits. */
function toInteger(value: number | bigint, signed: boolean): bigint {
  if (typeof value === 'bigint')
    return signed || value >= 0n || value < -(2n ** 63n) ? value : BigInt.asUintN(64, value);
  const clamped = value >= 2 ** 64 ? 2n ** 64n - 1n : BigInt(Math.trunc(Math.max(value, -(2 ** 63))));
  return signed ? BigInt.asIntN(64, clamped) : BigInt.asUintN(64, clamped);
}

function formatInteger(value: number | bigint, spec: Spec): string {
  const { verb, precision } = spec;
  const signed = verb === 'd' || verb === 'i';
  const integer = toInteger(value, signed);
  const magnitude = (integer < 0n ? -integer : integer).toString(RADIX[verb] ?? 10);
  let digits = (precision === 0 && integer === 0n ? '' : magnitude).padStart(precision, '0');
  let lead = signed || integer < 0n ? signOf(integer < 0n, spec) : '';
  if (spec.flags.includes('#') && verb in RADIX) {
    if (verb === 'o') digits = digits.startsWith('0') ? digits : `0${digits}`;
    else if (integer !== 0n) lead += `0${verb}`;
  }
  return padNumber(lead, digits, spec, precision < 0);
}

function formatFloat(value: number | bigint, spec: Spec): string {
  const precision = spec.precision < 0 ? 6 : Math.min(spec.precision, MOST_DECIMALS);
  const alternate = spec.flags.includes('#');
  const size = value < 0 ? -value : value;
  const verb = spec.verb.toLowerCase();
  const significant = verb === 'e' ? precision + 1 : precision || 1;
  const exponent = verb === 'f' ? 0 : exponentOf(size, significant);
  const scientific = verb === 'e' || (verb === 'g' && (exponent < -4 || exponent >= significant));
  const scale = verb === 'f' ? precision : significant - 1 - exponent;
  const decimals = scientific ? significant - 1 : scale;
  const digits = scaled(size, scale).padStart(decimals + 1, '0');
  const point = digits.length - decimals;
  const fraction = verb === 'g' && !alternate ? digits.slice(point).replace(/0+$/, '') : digits.slice(point);
  const power = scientific
    ? `e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`
    : '';
  const text = digits.slice(0, point) + (fraction || alternate ? '.' : '') + fraction + power;
  return padNumber(signOf(value < 0 || Object.is(value, -0), spec), text, spec, true);
}

/** The decimal exponent of `size` once it is rounded to `significant` digits. */
function exponentOf(size: number | bigint, significant: number): number {
  const exact =
    typeof size === 'bigint' ? String(size).length - 1 : Number(size.toExponential(100).split('e')[1]);
  return scaled(size, significant - 1 - exact).length > significant ? exact + 1 : exact;
}

/** The digits of `size` × 10^`scale`, computed exactly and rounded half to even. */
function scaled(size: number | bigint, scale: number): string {
  let whole = size;
  let doublings = 0;
  for (; typeof whole === 'number' && !Number.isInteger(whole); doublings++) whole *= 2;
  const numerator = BigInt(whole) * 10n ** BigInt(Math.max(scale, 0));
  const denominator = (10n ** BigInt(Math.max(-scale, 0))) << BigInt(doublings);
  const quotient = numerator / denominator;
  const excess = (numerator % denominator) * 2n - denominator;
  return String(excess > 0n || (excess === 0n && quotient % 2n === 1n) ? quotient + 1n : quotient);
}
