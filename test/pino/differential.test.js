import assert from 'node:assert/strict';
import { test } from 'node:test';
import ours from 'logfast/pino';
import theirs from 'pino';
import { randomSource } from '../support/random.js';

const TEXT = [...'abc xyz"\\\n\té日😀'];
const ERRORS = [
  new Error('plain'),
  Object.assign(new RangeError('coded'), { code: 'E2', type: 'own', errno: -2, 0: null }),
  Object.assign(new Error('holding'), { raw: 1, original: new Error('held'), stack: undefined }),
  Object.assign(new Error('nesting'), { code: 1, original: new Error('held') }),
  Object.assign(new TypeError('outer', { cause: new Error('inner') }), { code: 'E1' }),
  new AggregateError([new Error('a')], 'many'),
];

/** Plays one random program against a pino, and returns all that it wrote and answered. */
function play(pino, seed) {
  const { int, pick, many, string, number, object, value } = randomSource(seed);
  const maybe = (options) => Object.fromEntries(Object.entries(options).filter(() => int(5) === 0));
  const leaf = () =>
    pick([
      () => string(30, TEXT),
      number,
      () => int(2) === 0,
      () => null,
      () => undefined,
      () => new Date(int(1e9)),
      () => Number.NaN,
    ])();
  const fields = () => object(3, () => pick(['a', 'b', 'c', 'k "y"']), leaf);
  // With another order of levels, pino's 'silent' lets lines through. Ours never does.
  const levelComparison = pick([undefined, undefined, undefined, 'DESC', (a, b) => a !== b]);
  const changes = () => ({
    level: pick(['trace', 'debug', 'warn', levelComparison ? 'info' : 'silent']),
    msgPrefix: pick(['[p] ', '> ']),
    serializers: pick([{ a: (a) => ({ was: typeof a }) }, { err: (err) => err.message }, { bound1: String }]),
    redact: pick([
      ['a'],
      ['a.b', 'c.*'],
      { paths: ['b', 'c.a'], censor: '***' },
      { paths: ['a', 'b.c'], remove: true },
      ['bound2'],
    ]),
    formatters: maybe({
      level: (label, n) => ({ severity: label, n }),
      log: (given) => ({ ...given, extra: 1 }),
    }),
  });
  const options = maybe({
    ...changes(),
    name: 'app',
    base: pick([null, {}, { service: 's' }]),
    enabled: levelComparison !== undefined || int(4) > 0,
    timestamp: pick([false, pino.stdTimeFunctions.isoTime, pino.stdTimeFunctions.unixTime, () => ',"ts":1']),
    messageKey: 'message',
    errorKey: 'error',
    nestedKey: 'payload',
    crlf: true,
    customLevels: { audit: 35 },
    levelComparison: levelComparison ?? 'ASC',
    mixin: (_, level) => ({ mixed: level }),
    mixinMergeStrategy: (given, mixed) => ({ ...given, ...mixed }),
    hooks: pick([
      { streamWrite: (line) => line.toUpperCase() },
      {
        logMethod(args, method) {
          method.apply(this, args.slice(0, 2));
        },
      },
    ]),
    safe: true,
  });
  if (options.formatters && int(2))
    options.formatters.bindings = (bindings) => ({ ...bindings, formatted: true });

  const out = [];
  const loggers = [pino(options, { write: (line) => out.push(line) })];
  const message = () => {
    const format = many(4, () =>
      pick(['%s', '%d', '%i', '%f', '%j', '%o', '%O', '%%', string(6, TEXT)]),
    ).join(' ');
    return pick([[format], [format, ...many(4, () => value(2, () => 'n', leaf))], [number()], []]);
  };
  // pino ignores a child's level if it is the parent's too. We hold the child to it.
  const childOptions = (parent) => {
    const chosen = maybe(changes());
    return chosen.level === parent.level ? {} : chosen;
  };
  for (let step = 1; step <= 25; step++) {
    const log = pick(loggers);
    const action = int(12);
    if (action === 0)
      loggers.push(
        log.child({ [`bound${step}`]: value(2, () => 'n', leaf) }, pick([undefined, childOptions(log)])),
      );
    else if (action === 1) log.level = pick(['trace', 'info', 'error']);
    else if (action === 2)
      out.push([log.level, log.levelVal, log.isLevelEnabled('debug'), log.bindings(), log.levels.values]);
    else
      log[pick(Object.keys(log.levels.values))](
        ...pick([[], [], [fields()], [fields()], [pick(ERRORS)], [{ err: pick(ERRORS) }]]),
        ...message(),
      );
  }
  return { options, out };
}

test('random options and calls give the same bytes as pino', (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 1_700_000_000_007 });
  let lines = 0;
  for (let seed = 1; seed <= 2000; seed++) {
    const [got, expected] = [play(ours, seed), play(theirs, seed)];
    for (const [i, line] of expected.out.entries())
      assert.deepEqual(got.out[i], line, `seed ${seed}: ${JSON.stringify([got.out[i], line, got.options])}`);
    assert.equal(got.out.length, expected.out.length);
    lines += got.out.length;
  }
  assert(lines > 20_000);
});

test('bad options and calls throw what pino throws', () => {
  const outcome = (act, pino) => {
    try {
      act((options) => pino(options, { write() {} }));
    } catch (error) {
      return error.message;
    }
    return assert.fail(`${act} did not throw`);
  };
  for (const act of [
    (make) => make({ level: 'loud' }),
    (make) => make({ useOnlyCustomLevels: true }),
    (make) => make({ useOnlyCustomLevels: true, customLevels: { a: 1 } }),
    (make) => make({ mixin: 1 }),
    (make) => make({ msgPrefix: 1 }),
    (make) => make({ levelComparison: 'UP' }),
    (make) => make({ redact: 1 }),
    (make) => make({}).child(),
    (make) => make({}).child({}, { level: 'loud' }),
    (make) => make({}).child({}, { customLevels: { info: 1 } }),
    (make) => make({}).child({}, { customLevels: { other: 30 } }),
    (make) => Object.assign(make({}), { levelVal: 1 }),
    (make) => make({}).flush(1),
  ]) {
    assert.equal(outcome(act, ours), outcome(act, theirs));
  }
});

test('multistream routes as pino does, with and without dedupe', () => {
  const route = (pino, dedupe) => {
    const got = [];
    const entry = (level, name = level) => ({
      level,
      stream: { write: (line) => got.push(`${name} ${JSON.parse(line).level}`) },
    });
    const streams = pino.multistream([entry('error'), entry('debug'), entry(undefined, 'default').stream], {
      dedupe,
    });
    const log = pino(
      { level: 'trace' },
      streams.add(entry('fatal')).remove(streams.lastId).add(entry('error', 'second')),
    );
    for (const level of Object.keys(pino.levels.values)) log[level]('x');
    return [got.sort(), streams.minLevel];
  };
  for (const dedupe of [false, true]) assert.deepEqual(route(ours, dedupe), route(theirs, dedupe));
});
