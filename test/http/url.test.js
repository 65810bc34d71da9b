// The URL of a request is censored while it is written. These tests hold that to the general search, which a `referer` gets.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { send, serve } from '../support/http.js';
import { randomSource } from '../support/random.js';

const NAMES = [
  'token',
  'TOKEN',
  'a',
  'tokens',
  '',
  'user[token]',
  'to%6Ben',
  'a.b',
  'my_key',
  `${'x'.repeat(260)}_key`,
];
const ODD = [...'?&#=;,:/"\\@ \'é\n\x7f', '://ann:S@', '"token":1', 'x'.repeat(2040)];

function randomUrls(count) {
  const { int, many, pick } = randomSource(7);
  const odd = () => (int(12) === 0 ? pick(ODD) : '');
  const parameter = () => `${pick(NAMES)}${odd()}${int(9) ? '=' : ''}${pick(['', 'S', 'a,b.'])}${odd()}`;
  return Array.from({ length: count }, () => `${odd()}/items${odd()}?${many(4, parameter).join('&')}`);
}

for (const [title, redact] of Object.entries({
  'named keys': { keys: ['token', '*_key'] },
  'the usual keys': true,
  'a whole query, and a censor that needs escapes': { paths: ['req.query'], censor: '"é\n' },
  'removed values': { keys: ['token'], remove: true },
  patterns: { keys: ['token'], patterns: [/items|\]&a/] },
})) {
  test(`a URL hides what the same text hides as a referer, with ${title}`, async (t) => {
    const urls = randomUrls(600);
    const fields = (req) => ({ url: urls[req.url.slice(1)], referer: urls[req.url.slice(1)] });
    const { port, records } = await serve(t, { fields, logger: { redact } });
    const socket = send(port, '/0').resume();
    for (let i = 1; i < urls.length; i++) socket.write(`GET /${i} HTTP/1.1\r\nhost: test\r\n\r\n`);
    const lines = await records(urls.length);
    socket.destroy();
    for (const { url, referer } of lines) assert.equal(url, referer);
    assert(lines.filter(({ url }) => !urls.includes(url)).length > 100);
  });
}

test('a serializer, a prefix, a filter and the text layout all get the censored URL', async (t) => {
  const seen = [];
  const logger = {
    format: 'text',
    prefix: '%{field:url} ',
    redact: { keys: ['token'] },
    filter: ({ fields }) => seen.push(fields.url),
  };
  const plain = await serve(t, { logger });
  const serialized = await serve(t, {
    logger: { ...logger, serializers: { url: (url) => url.toUpperCase() } },
  });
  await plain.ask('/?token=S');
  await serialized.ask('/?token=S');
  assert.match((await plain.lines(1))[0], /^\/\?token=\[Redacted\] .* url="\/\?token=\[Redacted\]" /);
  assert.match((await serialized.lines(1))[0], / url="\/\?TOKEN=\[REDACTED\]" /);
  assert.deepEqual(seen, ['/?token=[Redacted]', '/?TOKEN=[REDACTED]']);
});

test('a URL that is longer than a line is cut, and the line stays JSON', async (t) => {
  const { ask, lines } = await serve(t, { logger: { redact: { keys: ['token'] }, limits: { line: 400 } } });
  await ask(`/?token=S&a=${'x'.repeat(1000)}`);
  const [line] = await lines(1);
  assert(line.length <= 400);
  assert.match(JSON.parse(line).url, /^\/\?token=\[Redacted\]&a=x+\D/);
});
