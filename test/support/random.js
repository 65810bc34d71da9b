const CHARACTERS = [...'abcxyz019 _-.=,:"\'\\/{}[]%\n\r\t\0\x1b\x7f\x85\xa0é日\u2028😀', '\ud800', '\udc00'];

/** A seeded source of random test data. */
export function randomSource(seed) {
  let state = seed;
  const float = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return ((state ^ (state >>> 15)) >>> 0) / 2 ** 32;
  };
  const int = (count) => Math.floor(float() * count);
  const pick = (items) => items[int(items.length)];
  const many = (most, make) => Array.from({ length: int(most + 1) }, make);
  const string = (most = 12, characters = CHARACTERS) => many(most, () => pick(characters)).join('');
  const number = () =>
    pick([1, -1]) *
      pick([
        () => int(2000),
        () => int(1e6) / 1000,
        () => int(64) / 16,
        () => int(2 ** 30) * int(2 ** 23),
        () => float() * 10 ** (int(44) - 22),
      ])() +
    0;
  const object = (depth, key = () => string(5), leaf) =>
    Object.fromEntries(many(4, () => [key(), value(depth - 1, key, leaf)]));
  const value = (
    depth,
    key,
    leaf = () => pick([() => string(40), number, () => int(2) === 0, () => null])(),
  ) =>
    depth <= 0 || int(2)
      ? leaf()
      : int(3)
        ? object(depth, key, leaf)
        : many(4, () => value(depth - 1, key, leaf));
  return { int, pick, many, string, number, object, value };
}
