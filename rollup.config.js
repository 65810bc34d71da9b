// tsc writes one file a module to build/. This joins the core into one file for dist/, which more than
// halves the time to load it. A module that is loaded on first use, through `require('./…')`, stays apart.
//
// The result is CommonJS, with a small ES module in front of each entry point. It loads faster, and runs
// faster too: V8 takes a file's own functions for constants, but not those that an ES module exports.

import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, posix, relative, resolve, sep } from 'node:path';
import { transformSync } from 'esbuild';
import web from './rollup.web.js';

const built = (name) => resolve('build/lib', name);
const LAZY_REQUIRE = /require\('(\.[^']+)\.js'\)/g;
const EXPORT = /^exports\.(\S+) = (.+);$/gm;

/** The name in dist/ of the module that `file` requires as `path`. */
const lazyName = (file, path) => relative(built(''), resolve(dirname(file), path)).replaceAll(sep, '/');

const modules = readdirSync(built(''), { recursive: true }).filter((name) => name.endsWith('.js'));
const lazy = modules.flatMap((name) =>
  Array.from(readFileSync(built(name), 'utf8').matchAll(LAZY_REQUIRE), ([, path]) =>
    lazyName(built(name), path),
  ),
);
const APART = [...lazy, 'pino/transport/worker', 'cli/main'];
const PUBLIC = [
  'index',
  'testing',
  'pino/index',
  'http/index',
  'fastify/index',
  'nest/index',
  'config/index',
  'capture/index',
  'perl/index',
];

/** The files whose size matters to the time that a program takes to start. */
const LARGE = ['core', 'pino/index'];

/** The entry points that `require` gives as one function, with that function's name. `import` has it as the default. */
const FUNCTIONS = { 'pino/index': 'pino', 'fastify/index': 'plugin' };

/** The files that make a CommonJS entry point one for `import` too. */
function importable({ name, exports, code }) {
  const named = exports.filter((each) => each !== 'default');
  const main = FUNCTIONS[name];
  const types = `'./${basename(name)}.js';\n`;
  // Node scans a CommonJS file that is imported for its exports, at a millisecond for every few kilobytes.
  const short = code.length > 1024 ? `${name}-short` : name;
  return {
    ...(short !== name && {
      [`${short}.js`]: `const entry = require('./${basename(name)}.js');\nmodule.exports = entry;\n`,
    }),
    [`${name}.mjs`]: `import entry from './${basename(short)}.js';
export const { ${named.join(', ')} } = entry;\n${main ? `export default ${main};\n` : ''}`,
    [`types/lib/${name}.d.mts`]: `export * from ${types}${main ? `export { ${main} as default } from ${types}` : ''}`,
  };
}

/**
 * After a test runner has emptied the module cache, a file that loads on first use must still get the core that asked
 * for it, since they write into one buffer. So the core exports its first instance. In a bundle, the hash tells releases apart.
 */
function firstInstance(code) {
  const hash = createHash('sha256').update(code).digest('hex').slice(0, 16);
  const key = `'logfast.core ${hash} ' + (typeof __filename === 'string' ? __filename : '')`;
  // One object literal loads sooner than an assignment for each export.
  const members = Array.from(code.matchAll(EXPORT), ([, name, value]) => `${name}: ${value}`);
  return `${code.replace(EXPORT, '')}\nmodule.exports = globalThis[Symbol.for(${key})] ??= { ${members} };`;
}

/** Rollup moves a module into another file, so its lazy paths are first written from the top of dist/. */
const markLazyPaths = (code, file) =>
  code.replace(LAZY_REQUIRE, (_, path) => `require('dist:${lazyName(file, path)}.js')`);

/**
 * Rollup reads an import from another file of the package at each use, as in `core.reserve(…)`, and V8 does not always
 * optimise that away. So each import becomes a constant, here `core$reserve`.
 */
function withConstantImports(code, { name, importedBindings, modules: parts }) {
  const onlyReExports = Object.values(parts).every(({ renderedLength }) => renderedLength === 0);
  if (onlyReExports) return code;
  const define = {};
  const declared = code.replace(/^const (\S+) = (require\('(\.[^']+)'\));$/gm, (_, file, loading, path) => {
    const members = importedBindings[posix.join(posix.dirname(name), path)];
    for (const member of members) define[`${file}.${member}`] = `${file}$${member}`;
    return `const { ${members.map((member) => `${member}: ${file}$${member}`)} } = ${loading};`;
  });
  return transformSync(declared, { define }).code;
}

/** Puts the value of each numeric constant in place of its name. The bytecode is then shorter, so V8 inlines more of it. */
function withInlineNumbers(code) {
  const define = {};
  const undeclared = code.replace(/^const (\S+) = (-?\d[\d.e]*);$/gm, (_, name, value) => {
    define[name] = value;
    return '';
  });
  return transformSync(undeclared, { define }).code;
}

/**
 * Shortens the names of local variables, which takes a millisecond off the start. Top-level names and methods stay, for
 * stack traces and profiles. esbuild would shorten private methods too, so their `#` is hidden from it.
 */
function withShortLocals(code) {
  const hidden = code.replace(/#(?=[a-z])/g, 'PRIVATE_');
  return transformSync(hidden, { minifyIdentifiers: true }).code.replaceAll('PRIVATE_', '#');
}

function finish(code, chunk) {
  const { name } = chunk;
  const fromHere = (path) => posix.relative(posix.dirname(name), path).replace(/^(?!\.)/, './');
  const linked = code.replace(/require\('dist:([^']+)'\)/g, (_, path) => `require('${fromHere(path)}')`);
  // Bundled into an ES module, the code has no `require` that reaches Node's own modules.
  const portable = linked.replaceAll("require('node:", "process.getBuiltinModule('node:");
  const tuned = withInlineNumbers(withConstantImports(portable, chunk));
  // This drops the comments and leaves ASCII, which loads sooner.
  // Only the first pass drops the comments inside classes, and the second lays the code out again.
  const bare = transformSync(name === 'core' ? firstInstance(tuned) : tuned, { minifyWhitespace: true });
  const laidOut = transformSync(bare.code).code;
  return LARGE.includes(name) ? withShortLocals(laidOut) : laidOut;
}

const node = {
  input: Object.fromEntries([...PUBLIC, ...APART].map((name) => [name, built(`${name}.js`)])),
  external: [/^node:/],
  output: {
    dir: 'dist',
    format: 'cjs',
    exports: 'named',
    esModule: false,
    generatedCode: { constBindings: true },
    chunkFileNames: '[name].js',
    minifyInternalExports: false,
    hoistTransitiveImports: false,
    banner: ({ name }) => (name === 'cli/main' ? '#!/usr/bin/env node' : ''),
    footer: ({ name }) => (name in FUNCTIONS ? `module.exports = ${FUNCTIONS[name]};` : ''),
    manualChunks: {
      core: [
        built('logger/logger.js'),
        built('base/facilities.js'),
        built('layouts/colors.js'),
        built('encode/read-back.js'),
      ],
    },
  },
  plugins: [
    {
      name: 'package',
      transform: markLazyPaths,
      renderChunk: finish,
      generateBundle(_, bundle) {
        const files = Object.assign(
          { 'package.json': '{ "type": "commonjs" }\n' },
          ...Object.values(bundle)
            .filter(({ name }) => PUBLIC.includes(name))
            .map(importable),
        );
        for (const [fileName, source] of Object.entries(files))
          this.emitFile({ type: 'asset', fileName, source });
      },
    },
  ],
};

export default [node, web];
