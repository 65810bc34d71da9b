// usage: start.js logfast|logfast/pino|pino import|require FILE LINES [PINO_BUFFER]
const [name, how, file, lines, buffer] = process.argv.slice(2);
const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);
const start = performance.now();
const { Logger, pino } = how === 'import' ? await import(name) : require(name);
const destination = pino?.destination(buffer ? { dest: file, sync: true, minLength: Number(buffer) } : file);
const log = pino ? pino(destination) : Logger.new({ file, format: 'json' });
const loaded = performance.now();
for (let i = 0; i < lines; i += 2) {
  log.info({ user: 'ann', path: '/api/items/42', status: 200, ms: i, cached: true }, 'request done');
  log.info('step %d of %s done', i, 'the import');
}
(destination ?? log).flush();
console.log(JSON.stringify({ load: loaded - start, ns: (performance.now() - start) * 1e6 }));
