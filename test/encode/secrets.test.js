// Secrets inside the strings of Errors and URLs, and those that have no fixed name.

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { test } from 'node:test';
import axios from 'axios';
import got from 'got';
import { withContext } from 'logfast';
import { validate } from 'logfast/config';
import pino from 'logfast/pino';
import realPino from 'pino';
import pinoHttp from 'pino-http';
import { ask, listen, serve } from '../support/http.js';
import { collect, lineOf, recordOf, run, tempFile } from '../support/index.js';
import { randomSource } from '../support/random.js';

const redact = { keys: ['password', 'api_key'] };
const FORMATS = ['json', 'text', 'pretty'];
const inError = (text, options = redact) =>
  recordOf({ redact: options }, (log) => log.error({ err: Object.assign(new Error('e'), { text }) }, 'm')).err
    .text;

/** In each text, `«` and `»` mark what must become `[Redacted]`, and `‹` and `›` what must become that in quotes. */
const TEXTS = [
  'GET https://a.test/x?api_key=«S»&b=1 failed',
  "request to 'https://a.test/x?b=1&API_KEY=«S»' failed (https://a.test/?api_key=«S»).",
  'https://a.test/?api_key=«a"b.»#top',
  'password=«S»&user%5Bpassword%5D=«S»&user.password=«»&passwords=1&a=password',
  'mysql --password=«S» -u ann, with password="«two words»" or password=\'«S»\'',
  '{"password":"«S\\"S\\\\»","a":"password","api_key" : ‹123›,"n":1}',
  '{"password":‹{"old":"}","new":["S"]}›,"user":{"Password":‹null›}}',
  '{"body":"{\\"password\\":\\"«S\\\\\\"S»\\",\\"a\\":1}","url":"/?api_key=«S»","b":2}',
  'Unexpected token, "{"password":‹S›}" is not valid JSON',
  'postgres://ann:«S@S»@db.test:5432/a@b and redis://:«S»@[::1]:1',
  'redis://:«S»@db',
  'Invalid "password": must be longer; see https://a.test:PORT/@scope/docs',
  'Server=db;Password=«S;S»;Database=app',
  'with password=«S»,user=5 it failed',
  'Invalid URL: mongodb://ann:«S#S/S»@db.test/shop',
  'http://a.test:80/@ann?mail=a@b file:///C:/node_modules/@scope/a.js:1:2 http://[::1]/@a http://ann@a.test/',
];

for (const marked of TEXTS) {
  test(`in an Error, only the secrets are censored in ${marked}`, () => {
    assert.equal(
      inError(marked.replace(/[«»‹›]/g, '')),
      marked.replace(/«.*?»/g, '[Redacted]').replace(/‹.*?›/g, '"[Redacted]"'),
    );
  });
}

test('a value that has been cut short is censored to its end, and a stack keeps its frames', () => {
  for (const start of ['{"password":"hun', '{"password":{"a":["hun', '{"password":[1,\n2', "a password='hun"])
    assert.match(
      inError(`${start}\n    at f ("a.js")`),
      /^.*password.{1,3}\[Redacted\]"?\n {4}at f \("a.js"\)$/,
    );
  assert.equal(inError('{"password":"hun'), '{"password":"[Redacted]"');
  assert.equal(inError('a password="hun'), 'a password="[Redacted]');
});

test('censor and remove hold in text, and a censor function gets the value and its path', () => {
  const text = '{"password":"a\\u0062"} /?api_key=a%20b http://ann:c@a.test';
  assert.equal(inError(text, { ...redact, remove: true }), '{"password":""} /?api_key= http://ann:@a.test');
  assert.equal(
    inError(text, { ...redact, censor: (value, path) => `${path.join('.')}:${value}` }),
    '{"password":"err.text.password:ab"} /?api_key=err.text.api_key:a b http://ann:err.text.password:c@a.test',
  );
});

test('random JSON and forms keep all but their secrets', () => {
  const { string, pick, int } = randomSource(28);
  const plain = () => string(12).toWellFormed().replace(/[=@:]/g, '');
  const value = (depth) =>
    depth > 0 && int(2) ? pick([data, (below) => [data(below)]])(depth - 1) : pick([plain, () => int(99)])();
  const data = (depth) => ({
    a: value(depth),
    [pick(['password', 'api_key', 'b'])]: value(depth),
    z: plain(),
  });
  const hide = (key, given) => (redact.keys.includes(key) ? '[Redacted]' : given);
  for (let i = 0; i < 500; i++) {
    const [given, indent] = [data(2), pick([0, 2])];
    assert.equal(inError(JSON.stringify(given, null, indent)), JSON.stringify(given, hide, indent));
    assert.equal(
      inError(JSON.stringify([JSON.stringify(given)])),
      JSON.stringify([JSON.stringify(given, hide)]),
    );
    const form = { a: plain(), password: string(12), z: plain() };
    assert.equal(
      inError(String(new URLSearchParams(form))),
      String(new URLSearchParams({ ...form, password: 'X' })).replace('password=X', 'password=[Redacted]'),
    );
  }
});

test('text of any kind is searched in linear time', async () => {
  const { stdout } = await run(
    `const log = Logger.new({ format: 'json', sink: { write() {} }, redact: { keys: ['password', '*a*b*c'] } });
    for (const piece of ['=', 'a', 'a=', '"', '\\\\', '\\\\"', '" ', ' ', '"password":', '"password":[', '"password":"', "password='",
      'password=', 'password=.', 'a://b:c', 'a://b:c/', 'a://b:c@', '://', '@', '%', '[', 'ab']) {
      const text = '@' + piece.repeat(2e6 / piece.length) + '"=';
      log.error({ err: { text } });
    }
    console.log('done');`,
    { timeout: 60_000 },
  );
  assert.equal(stdout, 'done\n');
});

test('the Error of a failed call with axios or got shows no secret, in any format', async (t) => {
  const server = createServer((_, res) => res.writeHead(500).end());
  const url = `http://127.0.0.1:${await listen(t, server)}/login`;
  const password = 'hunter2';
  const calls = [
    () => axios.post(url, { password }, { proxy: false }),
    () => axios.post(url, new URLSearchParams({ password }), { proxy: false }),
    () => axios.get(`${url}?api_key=${password}`, { proxy: false }),
    () => got.post(`${url}?api_key=${password}`, { json: { password }, retry: { limit: 0 } }),
    () => fetch(url.replace('//', `//ann:${password}@`)),
  ];
  for (const call of calls) {
    const error = await call().catch((thrown) => thrown);
    assert.match(
      lineOf({ format: 'json' }, (log) => log.error(error)),
      /hunter2/,
    );
    const acts = [
      (log) => log.error(error),
      (log) => log.error(error, error.message),
      (log) => log.info(error, 'it failed: %s', error.message),
      (log) => log.error({ reason: new Error('outer', { cause: error }) }, error.message),
      (log) => log.child({ error: error.message }).warn(`failed: ${error.message}`),
      (log) => log.error('%s and %j', error, error),
      (log) => log.error({ deep: [new Error('outer', { cause: error })] }),
      (log) => log.child({ error }).info('m'),
      (log) => pino(log).error(error),
      (log) => pino({ redact: ['x'] }, log).error({ err: error }),
    ];
    for (const format of FORMATS)
      for (const act of acts)
        assert.doesNotMatch(lineOf({ format, redact }, act), /hunter2/, `${call} ${act}`);
  }
});

test('the URLs of a request are censored, however it is logged', async (t) => {
  const lines = [];
  const acts = [
    (log, req) => log.info({ req }),
    (log, req) => log.info(req),
    (log, req) => log.child({ incoming: req }).info('%j', req),
    (log, req) =>
      log.info(
        { link: new URL(req.url, 'http://ann:hunter2@a.test') },
        '%s',
        new URL(req.url, 'http://a.test'),
      ),
    (log, req) => log.child({}, { serializers: { req: ({ url }) => ({ url }) } }).info({ req }),
    (log, req) => log.info({ request: new Request(`http://a.test${req.url}`, { headers: req.headers }) }),
    (log, req, res) => pinoHttp({ logger: pino(log) })(req, res, () => req.log.info('m')),
  ];
  const server = createServer((req, res) => {
    for (const format of FORMATS)
      for (const act of acts)
        lines.push(
          lineOf({ format, redact }, (log) =>
            act(log, Object.assign(req, { log: undefined, allLogs: undefined }), res),
          ),
        );
    res.end();
  });
  await ask(await listen(t, server), '/a?api_key=hunter2&b=1', {
    referer: 'https://ann:hunter2@a.test/?password=hunter2',
  });
  assert.equal(lines.length, 21);
  for (const line of lines)
    assert(!line.includes('hunter2') && line.includes('api_key=[Redacted]&b=1'), line);
});

test('other strings are not searched, and logfast/pino by itself writes what pino does', () => {
  const text = 'https://a.test/?api_key=S';
  assert.deepEqual(
    recordOf({ redact }, (log) => log.info({ url: text, a: { url: text } }, text)),
    { url: text, a: { url: text }, msg: text },
  );
  const error = new Error(text);
  const [ours, theirs] = [pino, realPino].map((make) => {
    const lines = [];
    const log = make({ redact: ['*.api_key'], timestamp: false }, { write: (line) => lines.push(line) });
    log.error(error);
    log.info({ req: { url: text } }, '%s', error);
    return lines;
  });
  assert.deepEqual(ours, theirs);
});

test("a path that could name a query parameter censors it in a request's line, in any letter case", async (t) => {
  const hidden = '/?TOKEN=[Redacted]&b=1';
  const all = '/?TOKEN=[Redacted]&b=[Redacted]';
  const paths = {
    '*.token': hidden,
    'query.token': hidden,
    'req.query.Token': hidden,
    token: hidden,
    'req.query': all,
    'query.*': all,
    'user.token': '/?TOKEN=S&b=1',
  };
  for (const [path, expected] of Object.entries(paths)) {
    const { ask, records } = await serve(t, { logger: { redact: [path] } });
    await ask('/?TOKEN=S&b=1');
    assert.equal((await records(1))[0].url, expected, path);
  }
});

/** Those of `keys` that `option` hides. */
const hiddenOf = (option, keys) => {
  const { inner } = recordOf({ redact: option }, (log) =>
    log.info({ inner: Object.fromEntries(keys.map((key) => [key, 1])) }),
  );
  return keys.filter((key) => inner[key] !== 1);
};

test('a key may have wildcards, or be a RegExp', () => {
  const keys = ['token', 'myTOKENs', 'x-a-key', 'x-key', 'ab', 'aba', 'Pin1', 'pin2', 'pin3'];
  assert.deepEqual(hiddenOf({ keys: ['*token*', 'x-*-key', 'ab*ba', /^pin\d$/g] }, keys), [
    'token',
    'myTOKENs',
    'x-a-key',
    'pin2',
    'pin3',
  ]);
  assert.equal(
    inError('/?accessToken=S {"pin1":2}', { keys: ['*token', /^pin/] }),
    '/?accessToken=[Redacted] {"pin1":"[Redacted]"}',
  );
});

test('the answer for a key is worked out once', () => {
  const { log } = collect({ format: 'json', redact: { keys: [/secret/] } });
  const act = () => log.info({ a: { b: [1, 2] }, c: 1 }, 'm');
  for (let i = 0; i < 2000; i++) act();
  const { test: original } = RegExp.prototype;
  let count = 0;
  RegExp.prototype.test = function (text) {
    count += Number(this.source === 'secret');
    return original.call(this, text);
  };
  try {
    act();
    assert.equal(count, 0);
    log.info({ fresh: 1 }, 'm');
  } finally {
    RegExp.prototype.test = original;
  }
  assert(count > 0);
});

test('redact: true hides the usual secrets in any spelling, and can be combined with other keys', () => {
  const secrets =
    `password Password passwordHash db_passwd passphrase secret clientSecret client-secret token accessToken refresh_token
    x-auth-token apiKey api_key X-API-Key privateKey private_key secretAccessKey SECRET_KEY authorization Proxy-Authorization cookie
    set-cookie cookies`.split(/\s+/);
  const others = 'author inputTokens max_tokens tokenizer key keyword passport secretary publicKey ssn'.split(
    ' ',
  );
  assert.deepEqual(hiddenOf(true, [...secrets, ...others]), secrets);
  assert.deepEqual(hiddenOf({ defaults: true, keys: ['ssn'] }, [...secrets, ...others]), [...secrets, 'ssn']);
  assert.deepEqual(hiddenOf(false, secrets), []);
});

test('a pattern is censored in every string that is written', () => {
  const key = 'sk_live_abc';
  const options = { redact: { patterns: [/sk_live_\w+/, 'a.c', /z*/] }, prefix: '%{field:a} ' };
  const fields = {
    a: `${key} ${key}`,
    [key]: [
      new Set([key]),
      new Map([[key, Symbol(key)]]),
      { toJSON: () => key },
      new RegExp(key),
      Object(key),
    ],
  };
  const acts = [
    (log) => log.info(`paid with ${key}`),
    (log) => log.info('%s%s %j', 'sk_live', '_abc', fields, key),
    (log) => log.error(Object.assign(new Error(key), { args: [key] })),
    (log) => withContext(fields, () => log.info('m')),
    (log) => log.child({ a: key }).info({ b: Symbol(key) }, 'm'),
    (log) => log.child({}, { redact: ['x'] }).info(fields, 'm'),
  ];
  for (const format of FORMATS)
    for (const act of acts)
      assert.match(lineOf({ ...options, format }, act), /^(?!.*_abc).*\[Redacted\]/s, String(act));
  assert.equal(
    lineOf(options, (log) => log.info('abc a.c')),
    ' abc [Redacted]',
  );
  const lines = [];
  pino(options, { write: (line) => lines.push(line) }).info(fields, 'with %s', key);
  assert.match(lines[0], /^(?!.*_abc).*"msg":"with \[Redacted\]"/);
});

test('config files take true, wildcards and patterns', () => {
  const read = (name, text) => {
    const path = tempFile(name);
    writeFileSync(path, text);
    return validate(path).redact;
  };
  for (const [name, text] of [
    ['log.properties', 'redact = true'],
    ['log.conf', 'redact on'],
    ['log.yaml', 'redact: "${LOGFAST_UNSET:-true}"'],
    ['log.json', '{ "redact": "true" }'],
    ['log.yaml', 'redact:\n  defaults: yes'],
  ])
    assert.deepEqual(hiddenOf(read(name, text), ['token', 'a']), ['token'], text);
  const expected = { keys: ['*token*', /^pin\d$/i], patterns: [/sk_\w{2,}/, 'a, b'] };
  for (const [name, text] of [
    ['log.yaml', "redact:\n  keys: ['*token*', '/^pin\\d$/i']\n  patterns:\n    - /sk_\\w{2,}/\n    - a, b"],
    [
      'log.json',
      JSON.stringify({
        redact: { keys: expected.keys.map(String), patterns: expected.patterns.map(String) },
      }),
    ],
    [
      'log.conf',
      '<redact>\nkeys = *token*, /^pin\\d$/i\npatterns = /sk_\\w{2,}/\npatterns = a, b\n</redact>',
    ],
  ])
    assert.deepEqual(read(name, text), expected, text);
  for (const list of ['/a,b/, /[/]c/i', '[/a,b/, /[/]c/i]'])
    assert.deepEqual(read('log.properties', `redact.patterns = ${list}`).patterns, [/a,b/, /[/]c/i]);
  assert.throws(() => read('log.yaml', 'redact:\n  patterns: sk_\\w+'), /between slashes/);
  assert.throws(() => read('log.yaml', 'redact:\n  patterns:\n    - /a/\n    - /(/'), {
    line: 4,
    message: /no good pattern/,
  });
});
