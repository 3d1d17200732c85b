// `ctk-admin package …`. The work is loaded when a command runs, so that the admin starts no slower for it.
import type { Command } from 'commander';

interface BuildFlags {
  out: string;
  key?: string;
  cache?: string;
}

async function init(dir: string): Promise<void> {
  const { startPackage } = await import('./starter.ts');
  console.log(
    `Wrote ${startPackage(dir).join(', ')} in ${dir}.\nEdit them, then build with: ctk-admin package build DIR`,
  );
}

async function build(dir: string, { out, key: keyFile, cache }: BuildFlags): Promise<void> {
  const [{ buildPackage }, { loadKey }] = await Promise.all([import('./build.ts'), import('./keys.ts')]);
  const key = keyFile === undefined ? undefined : loadKey(keyFile);
  const { file, signer, isReused } = await buildPackage(dir, { out, key, cache, log: console.log });
  console.log(`${isReused ? 'Up to date:' : 'Built'} ${file} (${signer ? `signed by ${signer.name}` : 'unsigned'})`);
}

async function makeKey(file: string, { name }: { name: string }): Promise<void> {
  const { generateKey, saveKey } = await import('./keys.ts');
  const key = generateKey(name);
  saveKey(file, key);
  console.log(`Wrote ${file}. Keep it secret, and keep a copy.\nFingerprint: ${key.signer.fingerprint}`);
}

async function index(dir: string, flags: { key: string }): Promise<void> {
  const [{ writeRepository }, { loadKey }] = await Promise.all([import('./repository.ts'), import('./keys.ts')]);
  const key = loadKey(flags.key);
  const { entries, signer } = await writeRepository(dir, { key });
  for (const { file } of entries) console.log(`Listed ${file}`);
  if (entries.length === 0) console.log(`There is no .ctkpkg file in ${dir}, so the index is empty.`);
  console.log(`Serve ${dir} as static files.\nFingerprint: ${signer.fingerprint}`);
}

export function addPackageCommands(program: Command): void {
  const packages = program.command('package').description('build and publish application packages');
  packages.command('init').description('start a package').argument('<dir>', 'its folder').action(init);
  packages
    .command('build')
    .description("fetch a package's sources, and write one .ctkpkg file")
    .argument('<dir>', "the package's folder")
    .option('-o, --out <dir>', 'the folder to write it to', '.')
    .option('-k, --key <file>', 'sign it with this key')
    .option('--cache <dir>', "where downloads are kept (default: .cache in the package's folder)")
    .action(build);
  packages
    .command('key')
    .description('make a key to sign with')
    .argument('<file>', 'where to write it')
    .requiredOption('--name <name>', 'the name that operators see beside its fingerprint')
    .action(makeKey);
  packages
    .command('index')
    .description('make a folder of .ctkpkg files a signed repository')
    .argument('<dir>', 'the folder')
    .requiredOption('-k, --key <file>', 'the key to sign the index with')
    .action(index);
}
