import standard from 'pino-std-serializers';

/** pino's serializers for errors, requests and responses. */
export const stdSerializers: typeof standard = standard;

/** The standard serializer marks the Error while it works, and so throws on a frozen one. */
export function serializeError(error: Error): unknown {
  try {
    return stdSerializers.err(error);
  } catch {
    return error;
  }
}
