// Compiles the sources into dist/, and bundles the browser's files into dist/assets/ and the server's into dist/bundles/.
// The bundled application packages go into dist/packages/.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { bundleServer } from './bundle-server.mjs';
import { extractMessages } from './messages.mjs';

const packageDir = (name) => path.dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));

const INPUTS = [
  'CTK-run.ts',
  'redis',
  'runner',
  'ctk',
  'server',
  'admin',
  'packages',
  'scripts',
  'tsconfig.json',
  'package.json',
];
const STAMP = 'dist/inputs.sha256';

function hashInputs() {
  const filesAt = (name) =>
    fs.statSync(name).isDirectory()
      ? fs
          .readdirSync(name)
          .sort()
          .flatMap((each) => filesAt(`${name}/${each}`))
      : name;
  const hash = createHash('sha256');
  for (const file of [...INPUTS, 'package-lock.json'].filter(fs.existsSync).flatMap(filesAt)) {
    hash.update(`${file}\0`).update(fs.readFileSync(file));
  }
  return hash.digest('hex');
}

function compile() {
  const { status } = spawnSync(process.execPath, [path.join(packageDir('typescript'), 'bin/tsc')], {
    stdio: 'inherit',
  });
  if (status !== 0) process.exit(status ?? 1);
  const { bin } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
  for (const command of Object.values(bin)) fs.chmodSync(command, 0o755);
}

async function bundle() {
  const { build } = await import('esbuild');
  await build({
    entryPoints: [
      { in: 'ctk/client/main.ts', out: 'ctk' },
      { in: 'ctk/client/style.css', out: 'ctk' },
      { in: 'ctk/client/sortable.ts', out: 'sortable' },
      { in: 'ctk/client/data/chart.ts', out: 'chart' },
      { in: 'ctk/client/data/chart.css', out: 'chart' },
      { in: 'admin/styles/index.css', out: 'admin' },
    ],
    outdir: 'dist/assets',
    bundle: true,
    minify: true,
    format: 'esm',
    target: ['chrome123', 'firefox126', 'safari17.5'],
  });
}

/** The icon set is 70 MB as a package, and under 1 MB as the drawings alone. */
function extractIcons() {
  const folder = path.join(packageDir('lucide-static'), 'icons');
  const drawings = fs.readdirSync(folder).map((file) => {
    const [, inside] = /<svg[^>]*>(.*)<\/svg>/s.exec(fs.readFileSync(path.join(folder, file), 'utf8'));
    return [path.basename(file, '.svg'), inside.replace(/\s*\n\s*/g, ' ').trim()];
  });
  fs.writeFileSync('dist/assets/icons.json', JSON.stringify(Object.fromEntries(drawings)));
}

function collectLicences(serverPackages) {
  const folders = [...['htmx.org', 'sortablejs', 'uplot', 'lucide-static'].map(packageDir), ...serverPackages];
  const licences = folders.map((folder) => {
    const file = fs.readdirSync(folder).find((name) => /^LICEN[CS]E/i.test(name));
    return `${path.basename(folder)}\n\n${fs.readFileSync(path.join(folder, file), 'utf8')}`;
  });
  fs.writeFileSync('dist/assets/LICENSES.txt', licences.join('\n\n'));
}

/** Each folder of packages/ but `_starter`, which is what `ctk-admin package init` copies. */
async function buildBundledPackages() {
  const { buildPackage } = await import('../dist/admin/installer/package/build.js');
  fs.mkdirSync('dist/packages');
  for (const entry of fs.readdirSync('packages', { withFileTypes: true })) {
    if (!entry.isDirectory() || entry.name === '_starter') continue;
    await buildPackage(`packages/${entry.name}`, { out: 'dist/packages' });
  }
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
// npx runs this too, the first time that it starts a command from a checkout, perhaps beside one that is running.
const inputs = hashInputs();
if (fs.existsSync(STAMP) && fs.readFileSync(STAMP, 'utf8') === inputs) process.exit(0);

fs.rmSync('dist', { recursive: true, force: true });
compile();
await bundle();
extractIcons();
extractMessages();
collectLicences(await bundleServer());
await buildBundledPackages();
fs.writeFileSync(STAMP, inputs);
