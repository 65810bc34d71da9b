/** What to say of an unknown key. */
export function suggest(typed: string, known: string[]): string {
  const letters = (word: string): string[] => [...word.toLowerCase().replace(/[-_]/g, '')];
  const missing = (from: string, within: string): number =>
    letters(from).filter((letter) => !letters(within).includes(letter)).length;
  const distance = (name: string): number =>
    missing(name, typed) + missing(typed, name) + Math.abs(name.length - typed.length) / 2;
  const [nearest] = known.toSorted((a, b) => distance(a) - distance(b));
  const [outer, ...inner] = typed.split('.');
  if (inner.length > 0 && known.includes(outer)) return `write ${inner.join('.')} inside ${outer}`;
  if (/[\u2018-\u201f]/.test(typed)) return 'use straight quotes, not curly ones';
  const within = known.find((name) => name.length > 3 && typed.toLowerCase().includes(name.toLowerCase()));
  if (distance(nearest) < 2 || within) return `did you mean ${distance(nearest) < 2 ? nearest : within}?`;
  return known.length > 12 ? 'see docs/options.md in the package' : `known are ${known.join(', ')}`;
}
