// The entry point `logfast/pino`: the `pino()` function, and the properties and types that pino exports with it.

import { type Logger as CoreLogger, SCOPE } from '../logger/logger.js';
import { Scope } from '../logger/scope.js';
import { hostName, isReplaced, processId, standardStream } from '../runtime/index.js';
import { type Destination, type DestinationOptions, destination } from './destination.js';
import { DEFAULT_VALUES, Levels, mappingOf } from './levels.js';
import { PinoLogger, setLevel, version } from './logger.js';
import { type MultiStream, multistream } from './multistream.js';
import { stdSerializers } from './serializers.js';
import { type Options, PinoSettings } from './settings.js';
import { Setup } from './setup.js';
import type { Stream } from './stream.js';
import { symbols } from './symbols.js';
import { PinoTarget } from './target.js';
import { stdTimeFunctions } from './time.js';
import { Transport } from './transport/transport.js';
import type {
  BaseLogger,
  Bindings,
  ChildLoggerOptions,
  DestinationStream,
  DestinationStreamWithMetadata,
  Level,
  LevelChangeEventListener,
  LevelMapping,
  LevelOrString,
  LevelWithSilent,
  LevelWithSilentOrString,
  LogDescriptor,
  LogEvent,
  LogFn,
  LogFnFields,
  Logger,
  LoggerExtras,
  LoggerOptions,
  MixinFn,
  MultiStreamOptions,
  redactOptions,
  SerializedError,
  SerializedRequest,
  SerializedResponse,
  SerializerFn,
  StreamEntry,
  TimeFn,
  TransportBaseOptions,
  TransportMultiOptions,
  TransportOptions,
  TransportPipelineOptions,
  TransportSingleOptions,
  TransportTargetOptions,
  WriteFn,
} from './types.js';
import { loadConsoleFormat } from './wrapper.js';

export type { Destination, DestinationOptions } from './destination.js';
export type { Transport } from './transport/transport.js';
export type * from './types.js';

/** What `pino.multistream` returns. */
export type MultiStreamRes<_Label = LevelOrString> = MultiStream;

/** A stream, a path, a file descriptor, or a logfast `Logger` whose outputs are to be used. */
type Target = DestinationStream | CoreLogger | string | number | DestinationOptions;

/** pino's levels by label and by value. */
const levels: LevelMapping = mappingOf(DEFAULT_VALUES);

/**
 * Makes a stream that passes lines to transports. `pino/file` runs in this thread, and any other transport in a
 * worker.
 */
function transport<Options = NonNullable<TransportBaseOptions['options']>>(
  options: TransportOptions<Options>,
): Transport {
  return new Transport(options as TransportOptions, transport);
}

const isStream = (value: unknown): value is DestinationStream => typeof Object(value).write === 'function';
const isLogger = (value: unknown): value is CoreLogger => SCOPE in Object(value);

function streamFor(target: Exclude<Target, CoreLogger> | undefined): DestinationStream {
  if (isStream(target)) return target;
  // As in pino, lines go through a replaced `process.stdout.write` only if it was replaced before the logger is made.
  return target === undefined && isReplaced(1)
    ? (standardStream(1) as DestinationStream)
    : destination(target ?? 1);
}

/** Sends `stream` the levels and keys that it needs to parse the lines, and returns the stream. */
function sendConfig(stream: Stream, { levels, messageKey, errorKey }: PinoSettings): Stream {
  stream.emit?.('message', { code: 'PINO_CONFIG', config: { levels: levels.mapping, messageKey, errorKey } });
  return stream;
}

/**
 * Makes a logger with pino's interface. Its lines are pino's too, unless `target` is a logfast `Logger`.
 * @example
 * const log = pino({ level: 'debug' });
 * log.info({ port: 3000 }, 'ready');
 */
function pino<Custom extends string = never, OnlyCustom extends boolean = boolean>(
  options?: LoggerOptions<Custom, OnlyCustom> | Target,
  target?: Target,
): Logger<Custom, OnlyCustom> {
  const given = Object(options);
  if (
    typeof options === 'string' ||
    typeof options === 'number' ||
    isStream(options) ||
    isLogger(options) ||
    'dest' in given
  ) {
    return pino({}, options as Target);
  }
  const settings: Options = given;
  if (given.prettyPrint)
    throw new Error('prettyPrint option is no longer supported, see the pino-pretty package');
  if (isStream(settings.transport))
    throw new Error(
      'option.transport do not allow stream, please pass to option directly. e.g. pino(transport)',
    );
  const knownLevels = Levels.of(settings);
  const wrapsLogger = isLogger(target) && !settings.transport;
  if (wrapsLogger) loadConsoleFormat();
  const requestedLevel =
    settings.enabled === false ? 'silent' : (settings.level ?? (wrapsLogger ? undefined : 'info'));
  const level = knownLevels.find(requestedLevel);
  if (requestedLevel !== undefined && !level)
    throw new Error(`default level:${requestedLevel} must be included in custom levels`);

  const checkedSettings = new PinoSettings(settings, knownLevels);
  const stream = wrapsLogger
    ? undefined
    : settings.transport
      ? new Transport(settings.transport, pino)
      : streamFor(target as Stream);
  const setup = new Setup(
    checkedSettings,
    stream && new PinoTarget(checkedSettings, sendConfig(stream, checkedSettings)),
  );
  const scope = wrapsLogger ? target[SCOPE].child() : new Scope();
  if (!wrapsLogger) scope.change({}, setup.target);
  else if (settings.name) scope.configure({ name: settings.name });
  setLevel(scope, knownLevels, level);
  const logger = new (PinoLogger.classFor(knownLevels))(
    scope,
    setup,
    undefined,
    settings.formatters?.bindings,
  );
  const base =
    'base' in settings
      ? settings.base
      : wrapsLogger
        ? null
        : { pid: processId, hostname: hostName() || undefined };
  if (base !== null)
    logger.setBindings(
      wrapsLogger || settings.name === undefined ? { ...base } : { ...base, name: settings.name },
    );
  return logger as unknown as Logger<Custom, OnlyCustom>;
}

pino.pino = pino;
pino.default = pino;
pino.destination = destination;
pino.multistream = multistream;
pino.transport = transport;
pino.levels = levels;
pino.stdSerializers = stdSerializers;
pino.stdTimeFunctions = stdTimeFunctions;
pino.symbols = symbols;
pino.version = version;

/** The types under the names that programs written for pino use, such as `pino.Logger`. */
declare namespace pino {
  export type {
    BaseLogger,
    Bindings,
    ChildLoggerOptions,
    Destination,
    DestinationOptions,
    DestinationStream,
    DestinationStreamWithMetadata,
    Level,
    LevelChangeEventListener,
    LevelMapping,
    LevelOrString,
    LevelWithSilent,
    LevelWithSilentOrString,
    LogDescriptor,
    LogEvent,
    LogFn,
    LogFnFields,
    Logger,
    LoggerExtras,
    LoggerOptions,
    MixinFn,
    MultiStreamOptions,
    MultiStreamRes,
    redactOptions,
    SerializedError,
    SerializedRequest,
    SerializedResponse,
    SerializerFn,
    StreamEntry,
    TimeFn,
    Transport,
    TransportBaseOptions,
    TransportMultiOptions,
    TransportPipelineOptions,
    TransportSingleOptions,
    TransportTargetOptions,
    WriteFn,
  };
}

export {
  destination,
  levels,
  multistream,
  pino,
  pino as default,
  stdSerializers,
  stdTimeFunctions,
  symbols,
  transport,
  version,
};
