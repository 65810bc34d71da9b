// tsc writes one file a module to build/. This joins the core into one file for dist/, which more than
// halves the time to load it. What lazy.cts loads on first use stays apart.

import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';

const lazySource = readFileSync('build/lib/lazy.cjs', 'utf8');
const lazyModules = [...lazySource.matchAll(/require\('\.\/(.+)\.js'\)/g)].map(([, name]) => name);
const entries = ['index', 'testing', 'pino/index', 'config/index', 'capture/index', ...lazyModules];

export default {
  input: Object.fromEntries(entries.map((name) => [name, `build/lib/${name}.js`])),
  external: [/^node:/, 'pino-std-serializers'],
  output: {
    dir: 'dist',
    chunkFileNames: '[name].js',
    minifyInternalExports: false,
    hoistTransitiveImports: false,
    manualChunks: { core: ['build/lib/logger/logger.js'] },
  },
  plugins: [
    {
      name: 'keep-lazy',
      resolveId: (id) =>
        id.endsWith('/lazy.cjs') ? { id: resolve('build/lib/lazy.cjs'), external: true } : null,
      generateBundle() {
        this.emitFile({ type: 'asset', fileName: 'lazy.cjs', source: lazySource });
      },
    },
  ],
};
