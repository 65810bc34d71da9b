// usage: start.js logfast|logfast/pino|pino FILE
const [name, file] = process.argv.slice(2);
const start = performance.now();
const loaded = await import(name);
const log =
  name === 'logfast'
    ? loaded.Logger.new({ file })
    : loaded.pino(loaded.pino.destination({ dest: file, sync: true }));
log.info('started');
const ms = performance.now() - start;
console.log(JSON.stringify({ ms }));
