// tsc writes one file a module to build/. This joins the core into one file for dist/, which more than
// halves the time to load it. What lazy.cts loads on first use stays apart.

import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';

const built = (name) => resolve('build/lib', name);
const lazy = [...readFileSync(built('lazy.cjs'), 'utf8').matchAll(/require\('\.\/(.+)\.js'\)/g)].map(
  ([, name]) => name,
);
const entries = ['index', 'testing', 'pino/index', 'config/index', 'capture/index', ...lazy];

export default {
  input: Object.fromEntries(entries.map((name) => [name, built(`${name}.js`)])),
  external: [/^node:/, 'pino-std-serializers'],
  output: {
    dir: 'dist',
    chunkFileNames: '[name].js',
    minifyInternalExports: false,
    hoistTransitiveImports: false,
    manualChunks: { core: [built('logger/logger.js')] },
  },
  plugins: [
    {
      name: 'copy-commonjs',
      resolveId: (id) => (id.endsWith('/lazy.cjs') ? { id: built('lazy.cjs'), external: true } : null),
      generateBundle() {
        for (const fileName of ['lazy.cjs', 'pino/require.cjs']) {
          this.emitFile({ type: 'asset', fileName, source: readFileSync(built(fileName)) });
        }
      },
    },
  ],
};
