/**
 * The value of a field that stands for a string, and can write that string as JSON without making it. Whatever needs
 * the string itself, such as a serializer or the text layout, reads `text`.
 */
export abstract class LazyText {
  abstract get text(): string;

  /** Writes `text` as a JSON string, cut after `room` characters. */
  abstract putJson(at: number, room: number): number;
}

/** Never throws, even for a hostile proxy. */
export function isLazyText(value: unknown): value is LazyText {
  try {
    return value instanceof LazyText;
  } catch {
    return false;
  }
}
