// The calls that are measured. Every contender runs the same `call`, unless the row has one for it.

import { context, trace } from '@opentelemetry/api';
import {
  ERRORS,
  FLOATS,
  KILOBYTE,
  NAMES,
  ORDERS,
  PATHS,
  QUERIES,
  SECRET_KEYS,
  URLS,
  USER_AGENTS,
  USERS,
  UUIDS,
} from './data.js';

/** Holds on to an object, so that V8 cannot leave it unmade. */
const latest = { child: undefined };
const EXCHANGE = { method: 'GET', url: '/api/items/42', ip: '127.0.0.1', statusCode: 200 };

const constant = {
  call: (log) => log.info('request served from the cache'),
  calls: { evlog: (log) => log.info({ msg: 'request served from the cache' }) },
  expect: /request served from the cache/,
};
const printf = {
  call: (log, i) => log.info('user %s fetched %s in %d ms', USERS[i & 3], PATHS[i & 3], i & 1023),
  calls: {
    logtape: (log, i) => log.info(`user ${USERS[i & 3]} fetched ${PATHS[i & 3]} in ${i & 1023} ms`),
    evlog: (log, i) => log.info({ msg: `user ${USERS[i & 3]} fetched ${PATHS[i & 3]} in ${i & 1023} ms` }),
  },
  expect: /user \w+ fetched \/\S+ in \d+ ms/,
};
const fields = {
  call: (log, i) =>
    log.info(
      { user: USERS[i & 3], path: PATHS[i & 3], status: 200, ms: i & 1023, cached: true },
      'request done',
    ),
  calls: {
    logtape: (log, i) =>
      log.info('request done', {
        user: USERS[i & 3],
        path: PATHS[i & 3],
        status: 200,
        ms: i & 1023,
        cached: true,
      }),
    evlog: (log, i) =>
      log.info({
        user: USERS[i & 3],
        path: PATHS[i & 3],
        status: 200,
        ms: i & 1023,
        cached: true,
        msg: 'request done',
      }),
  },
  expect: /^(?=.*"request done").*"user":"\w+","path":"[^"]+","_?status":200,"ms":\d+,"cached":true/,
};
const child = {
  call: (log, i) => log.child({ reqId: i, user: USERS[i & 3] }).info('request done'),
  expect: /"reqId":\d+,"user":"\w+","msg":"request done"/,
};
const error = {
  batch: 10_000,
  call: (log, i) => log.warn({ err: ERRORS[i & 3] }, 'query failed'),
  expect: /"err":\{"type":"Error","message":"connect E.*"stack":"Error: .*\\n {4}at .*"code":"E[A-Z]+"\}/,
};
const json = { format: 'json' };
const keys = SECRET_KEYS;
const redact = ['req.headers.authorization', 'user.password'];

const IDS = { traceId: '5b8efff798038103d269b633813fc60c', spanId: 'eee19b7ec3c1b174', traceFlags: 1 };
const REQUEST = { reqId: '4k2x0c9qv1m8d7ab' };

/** Runs `calls` as a server would for a request: in a context of logfast's, and in a span of OpenTelemetry's. */
async function inRequest(withContext) {
  const { AsyncLocalStorageContextManager } = await import('@opentelemetry/context-async-hooks');
  context.setGlobalContextManager(new AsyncLocalStorageContextManager());
  const span = trace.setSpanContext(context.active(), IDS);
  return (calls) => context.with(span, () => withContext(REQUEST, calls));
}

function mixedCalls() {
  const words = 'user path status ms cached host region attempt queue size shard token'.split(' ');
  const values = ['ann', '/api/items/42', 200, 17, true, 'eu-west-1', 31337, null];
  const shapes = Array.from({ length: 30 }, (_, shape) => {
    const members = Array.from({ length: 2 + (shape % 5) }, (_, i) => [
      words[(shape + i * 5) % 12],
      values[(shape + i) % 8],
    ]);
    return JSON.parse(JSON.stringify(Object.fromEntries([...members, [`key${shape}`, shape]])));
  });
  // Property keys are interned, as string literals in a program are.
  const formats = Object.keys(
    Object.fromEntries(
      Array.from({ length: 200 }, (_, i) => [
        `step ${i} of ${words[i % 12]} ${i % 2 ? 'for %s took %d ms' : 'is done'}`,
        0,
      ]),
    ),
  );
  let seed = 1;
  const pick = (count) => {
    seed = (seed * 48271) % 2147483647;
    return seed % count;
  };
  return Array.from({ length: 4096 }, () => {
    const format = pick(200);
    return {
      logger: pick(10),
      level: pick(4),
      format: formats[format],
      values: format % 2 === 1,
      fields: pick(2) ? shapes[pick(30)] : undefined,
    };
  });
}

const MIXED = mixedCalls();

function mixed(logs, i) {
  const { logger, level, format, values, fields } = MIXED[i & 4095];
  const log = logs[logger];
  const method = level === 0 ? log.debug : level === 1 ? log.warn : log.info;
  if (fields && values) method.call(log, fields, format, USERS[i & 3], i & 1023);
  else if (fields) method.call(log, fields, format);
  else if (values) method.call(log, format, USERS[i & 3], i & 1023);
  else method.call(log, format);
}

/**
 * `target` is the wanted multiple of pino at its best, and `heap` the most bytes that a call may allocate.
 * A row with `mostOfPlain` is compared with logfast's own plain JSON line instead, and may take that multiple of its time.
 * `around` gives the function inside which logfast's calls are made. `calls` has the same call for peers with another API.
 * `floor` changes the row so that logfast does no work for the feature. Tuning the feature cannot beat that time.
 * `options` are logfast's, `pinoOptions` pino's.
 * `batch` is how many calls are timed together, and `lines` how many lines each writes.
 * A `facade` row goes through logfast/pino and writes the same bytes as pino. A `piped` row goes to stdout.
 */
export const ROWS = {
  constant: { title: 'constant message', target: 12, heap: 2, others: true, ...constant },
  printf: { title: 'three printf arguments', target: 8, heap: 2, others: true, ...printf },
  widths: {
    title: 'printf with widths, flags, `%x`, a boolean',
    target: 6,
    heap: 2,
    call: (log, i) =>
      log.info('%-12s took %5d ms, id %08x, cached %s', USERS[i & 3], i & 1023, i, (i & 1) === 0),
    pinoCall: (log, i) =>
      log.info(
        '%s took %s ms, id %s, cached %s',
        USERS[i & 3].padEnd(12),
        String(i & 1023).padStart(5),
        i.toString(16).padStart(8, '0'),
        (i & 1) === 0,
      ),
    expect: /[a-z ]{12} took [ \d]{5} ms, id [\da-f]{8}, cached (true|false)/,
  },
  unique: {
    title: 'a message from a template literal, which never repeats',
    target: 4,
    call: (log, i) => log.info(`request ${i} served from the cache`),
    expect: /request \d+ served from the cache/,
  },
  unicode: {
    title: 'non-ASCII arguments',
    target: 5,
    heap: 2,
    call: (log, i) => log.info('user %s wrote to %s', NAMES[i & 3], NAMES[(i + 1) & 3]),
    expect: /user (Zoë Müller|田中太郎|Владимир|naïve 😀) wrote to [^\ufffd]+$/,
  },
  float: {
    title: '`%.2f` of a float',
    target: 4,
    heap: 2,
    call: (log, i) => log.info('took %.2f ms', FLOATS[i & 3]),
    pinoCall: (log, i) => log.info('took %s ms', FLOATS[i & 3].toFixed(2)),
    expect: /took \d+\.\d\d ms/,
  },
  kilobyte: {
    title: '1 KB string',
    batch: 10_000,
    target: 2,
    heap: 20,
    call: (log) => log.info('body %s', KILOBYTE),
    expect: /body [a-z ]{1024}/,
  },
  fields: { title: 'five fields, JSON', target: 7, heap: 2, others: true, options: json, ...fields },
  datadog: {
    title: 'five fields under `datadog`, one of them `status`',
    target: 6,
    heap: 2,
    options: { preset: 'datadog' },
    floor: { options: json },
    ...fields,
  },
  production: {
    title: 'five fields with redaction, a preset, a context and `traceIds`',
    mostOfPlain: 1.5,
    heap: 2,
    options: { preset: 'datadog', redact: { keys }, traceIds: true },
    around: inRequest,
    ...fields,
    // There are no options. The context holds the ids already, and the caller only asks for the active span.
    floor: {
      options: json,
      around: (withContext) =>
        inRequest((_, calls) =>
          withContext({ ...REQUEST, trace_id: IDS.traceId, span_id: IDS.spanId }, calls),
        ),
      call: (log, i) => trace.getActiveSpan() && fields.call(log, i),
    },
    expectOfLogfast: /"reqId":"\w+","trace_id":"\w{32}","span_id":"\w{16}",.*"_status":200/,
  },
  pretty: {
    title: 'five fields, pretty',
    mostOfPlain: Number.POSITIVE_INFINITY,
    batch: 20_000,
    options: { format: 'pretty' },
    ...fields,
    expectOfLogfast: /INFO +request done user=\w+ path=\S+ status=200 ms=\d+ cached=true$/,
  },
  spool: {
    title: 'five fields with `spool`',
    mostOfPlain: 1.15,
    heap: 2,
    options: { ...json, spool: true },
    ...fields,
  },
  patterns: {
    title: 'five fields with one of `redact.patterns`',
    mostOfPlain: Number.POSITIVE_INFINITY,
    options: { ...json, redact: { patterns: [/sk_live_\w+/] } },
    ...fields,
  },
  'pino-fields': { title: 'five fields, logfast/pino', target: 6, heap: 2, facade: true, ...fields },
  piped: { title: 'five fields to stdout, a pipe', target: 3, piped: true, options: json, ...fields },
  access: {
    title: 'an access-log line',
    target: 4,
    batch: 20_000,
    options: json,
    call: (log, i) =>
      log.info(
        {
          reqId: UUIDS[i & 1023],
          method: 'GET',
          url: URLS[i & 3],
          userAgent: USER_AGENTS[(i >> 2) & 3],
          status: 200,
          ms: ((i & 0xffff) + 0.5) / 7919,
        },
        'request done',
      ),
    expect: /"reqId":"[\da-f-]{36}","method":"GET","url":"\/.*"status":200,"ms":[\d.]+,"msg"/,
  },
  sql: {
    title: 'SQL, with quotes and newlines',
    target: 4,
    heap: 4,
    batch: 20_000,
    options: json,
    call: (log, i) => log.info({ sql: QUERIES[i & 3], rows: i & 63 }, 'query done'),
    expect: /"sql":"SELECT \\"t\\".*DESC\\n LIMIT 50","rows":\d+/,
  },
  instance: {
    title: 'a class instance with two Dates',
    target: 4,
    heap: 20,
    batch: 20_000,
    options: json,
    call: (log, i) => log.info({ order: ORDERS[i & 15] }, 'order saved'),
    expect: /"order":\{"id":10\d\d,.*"updatedAt":"20\d\d-\d\d-\d\dT[\d:.]{12}Z"\}/,
  },
  error: { title: 'an Error with its stack', target: 3, options: json, ...error },
  'google-error': {
    title: 'an Error under `google`',
    target: 4,
    heap: 300,
    options: { preset: 'google' },
    floor: { options: json },
    ...error,
    expectOfLogfast: /"message":"connect E[^"]*",[^{]*"code":"E[A-Z]+"\},"stack_trace":"Error: .*\\n {4}at /,
  },
  'redacted-error': {
    title: 'an Error with `redact.keys`, whose text is searched',
    target: 4,
    heap: 300,
    options: { ...json, redact: { keys } },
    floor: { options: json },
    ...error,
  },
  'pino-error': { title: 'an Error, logfast/pino', target: 3, facade: true, ...error },
  'pino-constant': { title: 'constant message, logfast/pino', target: 4, facade: true, ...constant },
  'pino-printf': { title: 'three arguments, logfast/pino', target: 4, facade: true, ...printf },
  'pino-request': {
    title: "Fastify's calls, logfast/pino",
    target: 3,
    facade: true,
    lines: 2,
    batch: 10_000,
    pinoOptions: {
      serializers: {
        req: ({ method, url, ip }) => ({ method, url, remoteAddress: ip }),
        res: ({ statusCode }) => ({ statusCode }),
      },
    },
    call(log, i) {
      const child = log.child({ reqId: `req-${i}` }, {});
      child.info({ req: EXCHANGE }, 'incoming request');
      child.info({ res: EXCHANGE, responseTime: (i + 0.5) / 7919 }, 'request completed');
    },
    expect: /"reqId":"req-\d+",("req":\{"method":"GET"|"res":\{"statusCode":200\},"responseTime")/,
  },
  child: {
    title: 'a new child and one line',
    target: 4,
    heap: 200,
    options: json,
    ...child,
  },
  'pino-child': {
    title: 'a new child and one line, logfast/pino',
    target: 4.5,
    heap: 250,
    facade: true,
    ...child,
    // The caller does the least that any child must: it makes one object, and copies the fields. The parent logs the line.
    floor: {
      call(log, i) {
        const given = { reqId: i, user: USERS[i & 3] };
        latest.child = { parent: log, fields: { ...given } };
        log.info(latest.child.fields, 'request done');
      },
    },
  },
  nested: {
    title: 'nested objects',
    target: 2,
    options: json,
    call: (log, i) =>
      log.info(
        {
          req: { method: 'GET', url: PATHS[i & 3], headers: { host: 'example.test', accept: '*/*' } },
          tags: ['a', 'b', i & 7],
        },
        'request done',
      ),
    expect: /"headers":\{"host":"example.test","accept":"\*\/\*"\}\},"tags":\["a","b",\d\]/,
  },
  redacted: {
    title: 'a redacted record',
    target: 2,
    options: { ...json, redact },
    pinoOptions: { redact },
    rival: 'fast-redact',
    call: (log, i) =>
      log.info(
        {
          req: { url: PATHS[i & 3], headers: { host: 'example.test', authorization: 'Bearer abc' } },
          user: { name: USERS[i & 3], password: 'xyz' },
        },
        'login',
      ),
    expect: /"authorization":"\[Redacted\]".*"password":"\[Redacted\]"/,
  },
  mixed: {
    title: 'mixed',
    target: 5,
    heap: 4,
    options: json,
    loggers: 10,
    call: mixed,
    expect: /"msg":"step \d+ of \w+ (is done|for \w+ took \d+ ms)"/,
  },
  sync: {
    title: '`sync: true`, against unbuffered pino',
    target: 1,
    options: { sync: true },
    unbuffered: true,
    ...constant,
  },
  disabled: {
    title: 'a disabled call',
    target: 1,
    unbuffered: true,
    lines: 0,
    batch: 2_000_000,
    call: (log, i) => log.trace('user %s fetched %s in %d ms', USERS[i & 3], PATHS[i & 3], i & 1023),
  },
};
