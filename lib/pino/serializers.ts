import type Standard from 'pino-std-serializers';

let loaded: typeof Standard | undefined;

/** Loaded on first use, because it would add a fifth to the start-up time. */
function standard(): Record<string, unknown> {
  loaded ??= require('pino-std-serializers');
  return loaded as typeof Standard;
}

const NAMES =
  'err errWithCause mapHttpRequest mapHttpResponse req res wrapErrorSerializer wrapRequestSerializer wrapResponseSerializer';

/** pino's serializers for errors, requests and responses. */
export const stdSerializers = {} as typeof Standard;
for (const name of NAMES.split(' ')) {
  const set = (value: unknown): boolean => Reflect.set(standard(), name, value);
  Object.defineProperty(stdSerializers, name, {
    get: () => standard()[name],
    set,
    enumerable: true,
    configurable: true,
  });
}

/** The standard serializer marks the Error while it works, and so throws on a frozen one. */
export function serializeError(error: Error): unknown {
  try {
    return stdSerializers.err(error);
  } catch {
    return error;
  }
}
