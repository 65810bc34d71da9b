// Each contender opens a file, or takes a descriptor, for a row and returns { logs, flush }. After `flush`, every line is in the kernel.

import { otherBuild, thisBuild } from './builds.js';

/** The buffer sizes that pino is tried with. 0 is its default, unbuffered. */
export const PINO_BUFFERS = [0, 1024, 4096, 16000];

const times = (row, make) =>
  Array.from({ length: row.loggers ?? 1 }, (_, i) => make(row.loggers ? { name: `module${i}` } : {}));

/** pino writes no pid or host name where logfast's line has none. */
const pinoOptions = (row, name) => ({
  level: 'debug',
  ...(row.facade ? {} : { base: {} }),
  ...row.pinoOptions,
  ...name,
});

async function openPino(row, file, minLength) {
  const { pino } = await import('pino');
  const destination = pino.destination({ dest: file, sync: true, minLength });
  // Without a callback, `flush` writes and does not fsync.
  return {
    logs: times(row, (name) => pino(pinoOptions(row, name), destination)),
    flush: () => destination.flush(),
  };
}

async function openLogfast(load, row, file) {
  if (row.facade) {
    const { pino } = load('logfast/pino');
    const log = pino(pinoOptions(row), pino.destination(file));
    return { logs: [log], flush: () => log.flush() };
  }
  const { Logger, withContext } = load('logfast');
  const logs = times(row, (name) =>
    Logger.new({
      ...(row.piped ? { fh: file } : { file }),
      prefix: '%D %T [%L] ',
      ...row.options,
      ...name,
    }),
  );
  return { logs, flush: () => logs[0].flush(), around: await row.around?.(withContext) };
}

export const CONTENDERS = {
  logfast: (row, file) => openLogfast(thisBuild, row, file),
  plain: (_row, file) => openLogfast(thisBuild, { options: { format: 'json' } }, file),
  floor: (row, file) => openLogfast(thisBuild, row, file),
  other: (row, file) => openLogfast(otherBuild, row, file),

  ...Object.fromEntries(
    PINO_BUFFERS.map((size) => [`pino-${size}`, (row, file) => openPino(row, file, size)]),
  ),

  /** No logger, only the parts that one would be made of. */
  async 'fast-redact'(row, dest) {
    const { default: fastRedact } = await import('fast-redact');
    const { default: SonicBoom } = await import('sonic-boom');
    const stringify = fastRedact({
      paths: row.options.redact,
      censor: '[Redacted]',
      serialize: JSON.stringify,
    });
    const stream = new SonicBoom({ dest, sync: true, minLength: 4096 });
    const info = (fields, message) =>
      stream.write(
        `{"level":30,"time":${Date.now()},${stringify(fields).slice(1, -1)},"msg":${JSON.stringify(message)}}\n`,
      );
    return { logs: [{ info }], flush: () => stream.flush() };
  },

  async winston(_row, file) {
    const { default: winston } = await import('winston');
    const { createWriteStream } = await import('node:fs');
    const { combine, splat, printf } = winston.format;
    const stream = createWriteStream(file, { flags: 'a' });
    const format = combine(
      splat(),
      printf(({ level, message }) => `${Date.now()} [${level}] ${message}`),
    );
    const log = winston.createLogger({ format, transports: [new winston.transports.Stream({ stream })] });
    const flush = async () => {
      do await new Promise(setImmediate);
      while (log.writableLength + log.readableLength + stream.writableLength > 0);
    };
    return { logs: [log], flush };
  },

  async log4js(_row, filename) {
    const { default: log4js } = await import('log4js');
    const open = () =>
      log4js.configure({
        appenders: { file: { type: 'file', filename, layout: { type: 'pattern', pattern: '%d [%p] %m' } } },
        categories: { default: { appenders: ['file'], level: 'debug' } },
      });
    open();
    // Shutting down is its only way to flush.
    return {
      logs: [log4js.getLogger()],
      flush: () => new Promise((done) => log4js.shutdown(done)).then(open),
    };
  },

  /** Its stream file sink is its fastest, and these formatters are faster than its own. Disposing of the sink is the only way to flush it. */
  async logtape(row, file) {
    const { configure, getLogger, reset } = await import('@logtape/logtape');
    const { getStreamFileSink } = await import('@logtape/file');
    const text = ({ timestamp, level, message }) => `${timestamp} [${level}] ${message[0]}\n`;
    const json = ({ timestamp, level, message, properties }) =>
      `${JSON.stringify({ timestamp, level, ...properties, msg: message[0] })}\n`;
    const formatter = row.options?.format === 'json' ? json : text;
    const open = () =>
      configure({
        sinks: { file: getStreamFileSink(file, { formatter, highWaterMark: 65_536 }) },
        loggers: [
          { category: 'app', lowestLevel: 'debug', sinks: ['file'] },
          { category: ['logtape', 'meta'], lowestLevel: 'fatal' },
        ],
      });
    await open();
    return { logs: [getLogger('app')], flush: () => reset().then(open) };
  },

  /** By itself it writes each event to the console. Here its drain has pino's best buffer instead, and it redacts nothing. */
  async evlog(_row, dest) {
    const { initLogger, log } = await import('evlog');
    const { default: SonicBoom } = await import('sonic-boom');
    const stream = new SonicBoom({ dest, sync: true, minLength: 4096 });
    const drain = ({ event }) => void stream.write(`${JSON.stringify(event)}\n`);
    initLogger({ pretty: false, silent: true, redact: false, drain });
    return { logs: [log], flush: () => new Promise(setImmediate).then(() => stream.flush()) };
  },

  /** Keeps its arguments and does nothing else: what it allocates is the caller's own. */
  nothing(row) {
    const kept = [undefined, undefined, undefined, undefined];
    function keep(a, b, c, d) {
      kept[0] = a;
      kept[1] = b;
      kept[2] = c;
      kept[3] = d;
      return this;
    }
    return {
      logs: times(row, () => ({ info: keep, debug: keep, warn: keep, trace: keep, child: keep })),
      flush() {},
    };
  },
};
