// Makes the two processes of `ctk-server` quick to start: see server/process/bundle.ts. The library stays as modules.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';

const require = createRequire(import.meta.url);

/** The command's launcher replaces its compiled module. The worker's is CommonJS, which Node starts sooner. */
const PROCESSES = [
  { name: 'cli', entry: './server/cli.ts', launcher: 'dist/server/cli.js' },
  { name: 'worker', entry: './server/process/worker.ts', launcher: 'dist/server/process/worker.cjs' },
];
/** What every start needs. Any other package stays outside, and is loaded when the code asks for it. */
const BUNDLED_PACKAGES = ['commander', 'ipaddr.js', 'lru-cache', 'zod'];
/** Of these, only the table of types goes in, already worked out. */
const MIME_PACKAGES = ['mime-db', 'mime-types'];

/** esbuild would copy a built-in module's exports, one accessor each, for every file that imports it. */
function builtinModule(name) {
  const named = Object.keys(require(name)).map((key) => `export const ${key} = /* @__PURE__ */ (() => all.${key})();`);
  return `const all = /* @__PURE__ */ require('${name}'); export default all; ${named.join(' ')}`;
}

function mimeModule() {
  const table = JSON.stringify(JSON.stringify(require('mime-types').types));
  return `export const types = /* @__PURE__ */ (() => Object.setPrototypeOf(JSON.parse(${table}), null))();`;
}

/** A stand-in that knows a module's name, and loads the module when asked anything else. */
function standIn(name, load) {
  let module;
  const get = (_, key) => {
    if (key === 'name') return name;
    module ??= load();
    return module[key];
  };
  return new Proxy({}, { get });
}

/** The registry with a stand-in for each import, so that a start builds only the schemas that it uses. */
function lazyRegistry(file) {
  // First, since some modules import it in turn.
  require('../dist/server/modules/registry.js');
  const defer = (_, names, from) => {
    const exported = require(`../dist/server/modules/${from.replace(/ts$/, 'js')}`);
    const declare = (each) => `const ${each} = standIn('${exported[each].name}', () => require('${from}').${each});`;
    return names.split(', ').map(declare).join('\n');
  };
  return `${standIn}\n${fs.readFileSync(file, 'utf8').replace(/^import \{ ([\w, ]+) \} from '(\.\/.+\/.+)';$/gm, defer)}`;
}

const imports = {
  name: 'imports',
  setup(build) {
    build.onResolve({ filter: /^[^.]/ }, ({ path: name, kind }) => {
      if (BUNDLED_PACKAGES.includes(name)) return undefined;
      const isMade = kind === 'import-statement' && (isBuiltin(name) || name === 'mime-types');
      return isMade ? { path: name, namespace: 'made', sideEffects: false } : { external: true };
    });
    build.onLoad({ filter: /./, namespace: 'made' }, ({ path: name }) => ({
      contents: isBuiltin(name) ? builtinModule(name) : mimeModule(),
    }));
    build.onLoad({ filter: /server\/modules\/registry\.ts$/ }, ({ path: file }) => ({
      contents: lazyRegistry(file),
      loader: 'ts',
    }));
    // esbuild drops what is unused of a namespace only if it is imported as one. Half of zod is translations.
    build.onLoad({ filter: /\.ts$/ }, ({ path: file }) => ({
      contents: fs.readFileSync(file, 'utf8').replace("import { z } from 'zod'", "import * as z from 'zod'"),
      loader: 'ts',
    }));
  },
};

/** esbuild leaves comments and regular expressions as they are, and one wide character doubles a string's size. */
function toAscii(text) {
  return text.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

async function writeBundle(build, entry, file) {
  const { outputFiles } = await build({
    entryPoints: [entry],
    write: false,
    bundle: true,
    platform: 'node',
    target: 'node20',
    format: 'cjs',
    banner: { js: '(function (require, __filename) {' },
    footer: { js: '})' },
    // It is only ever given to `createRequire`, which takes a path too.
    define: { 'import.meta.url': '__filename' },
    supported: { 'dynamic-import': false },
    // Keeps this machine's paths out of the script.
    preserveSymlinks: true,
    plugins: [imports],
  });
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, toAscii(outputFiles[0].text));
}

async function writeLauncher(build, file, bundle) {
  const isModule = file.endsWith('.js');
  const folder = isModule ? 'import.meta.dirname' : '__dirname';
  const contents = `import { runBundle } from './server/process/bundle.ts';
    runBundle(${folder}, '${path.relative(path.dirname(file), bundle)}');`;
  await build({
    stdin: { contents, resolveDir: '.' },
    outfile: file,
    bundle: true,
    platform: 'node',
    format: isModule ? 'esm' : 'cjs',
    banner: { js: '#!/usr/bin/env node' },
  });
}

/** Returns the folders of the packages that went in. */
export async function bundleServer() {
  const { build } = await import('esbuild');
  for (const { name, entry, launcher } of PROCESSES) {
    const bundle = `dist/bundles/${name}.js`;
    await writeBundle(build, entry, bundle);
    await writeLauncher(build, launcher, bundle);
    execFileSync(process.execPath, ['scripts/warm-bundle.mjs', name]);
  }
  return [...BUNDLED_PACKAGES, ...MIME_PACKAGES].map(folderOf);
}

/** Not every package lets its package.json be resolved. */
function folderOf(name) {
  return require.resolve
    .paths(name)
    .map((folder) => path.join(folder, name))
    .find(fs.existsSync);
}
