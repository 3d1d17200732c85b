import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { descriptionSchema } from './description.ts';
import { measure, measureFile, sha256Of } from './digest.ts';
import { seal } from './envelope.ts';
import { PackageError, parseAs } from './errors.ts';
import { liesIn, listTree, lookAt, replaceFile } from './files.ts';
import { plainMode } from './folder-writer.ts';
import { refuseKeyIn, type SigningKey } from './keys.ts';
import { describeSize, LIMITS } from './limits.ts';
import { type Manifest, sectionsOf } from './manifest.ts';
import { writePayload } from './payload.ts';
import { loadPictures } from './pictures.ts';
import { type CheckedPackage, readPackage } from './read.ts';
import { isRemote, type Recipe, recipeSchema } from './recipe.ts';
import { withScratch } from './scratch.ts';
import { bundleInstaller, loadDefinition } from './scripts.ts';
import { assemble } from './sources.ts';

export interface BuildOptions {
  /** The folder that gets the `.ctkpkg`. */
  out: string;
  key?: SigningKey;
  /** Where downloads are kept; `.cache` in the package's folder by default. */
  cache?: string;
  log?: (line: string) => void;
}

export interface BuiltPackage extends CheckedPackage {
  /** Whether the file was there already, built from the same inputs. */
  isReused: boolean;
}

/** The state of each file of the package's folder that the recipe reads. A download is known by its checksum. */
async function describeOwnFiles(dir: string, { include, downloads }: Recipe): Promise<unknown[]> {
  const states: unknown[] = downloads.map(({ skip_if }) => skip_if && Boolean(lookAt(path.join(dir, skip_if))));
  for (const name of include.flatMap((each) => listTree(dir, each))) {
    const file = path.join(dir, name);
    const stats = lookAt(file);
    if (stats?.isFile()) states.push([name, plainMode(stats.mode), await measureFile(file)]);
    else states.push([name, stats?.isSymbolicLink() ? fs.readlinkSync(file) : stats?.isDirectory()]);
  }
  for (const { url, patches } of downloads) {
    for (const name of [...(isRemote(url) ? [] : [url]), ...patches.map(({ file }) => file)]) {
      states.push(await measureFile(path.resolve(dir, name)).catch(() => 'unreadable'));
    }
  }
  return states;
}

function checkIncluded(included: string, { out, key }: BuildOptions): void {
  if (key) refuseKeyIn(included, key);
  if (liesIn(included, out)) {
    throw new PackageError(`Each build would include the last, since ${included} is included. Choose another --out.`);
  }
}

function checkSizes(manifest: Manifest, head: Buffer): void {
  const total = sectionsOf(manifest).reduce((sum, { size }) => sum + size, head.length);
  for (const [subject, size, limit] of [
    ['installer.ts with its imports', manifest.installer.size, LIMITS.installer],
    ['The package', total, LIMITS.archive],
  ] as const) {
    if (size > limit) throw new PackageError(`${subject} is larger than the limit of ${describeSize(limit)}.`);
  }
}

async function* joined(parts: Buffer[], file: string): AsyncGenerator<Buffer> {
  yield* parts;
  yield* fs.createReadStream(file);
}

/** Builds the package in `folder`. This runs its `build.ts` and `description.ts`. */
export async function buildPackage(folder: string, options: BuildOptions): Promise<BuiltPackage> {
  const dir = path.resolve(folder);
  const { out, key, cache = path.join(dir, '.cache'), log = () => {} } = options;
  const recipe = parseAs(recipeSchema, await loadDefinition(dir, 'build.ts'), 'build.ts');
  for (const name of recipe.include) checkIncluded(path.join(dir, name), options);
  const description = parseAs(descriptionSchema, await loadDefinition(dir, 'description.ts'), 'description.ts');
  const installer = Buffer.from(await bundleInstaller(dir));
  const pictures = loadPictures(dir, description);
  const { revision } = recipe;
  const known = {
    description,
    revision,
    installer: measure(installer),
    pictures: pictures.map(({ picture }) => picture),
  };
  const inputs = sha256Of(JSON.stringify([known, recipe, await describeOwnFiles(dir, recipe)]));

  const file = path.resolve(out, `${description.software.id}-${description.software.version}-r${revision}.ctkpkg`);
  const earlier = await readPackage(file).catch(() => undefined);
  const isSame = earlier?.manifest.inputs === inputs;
  if (isSame && isDeepStrictEqual(earlier.signer, key?.signer)) return { ...earlier, isReused: true };
  if (earlier && !isSame)
    log(`The package has changed, but is still revision ${revision}. Raise it before you publish.`);

  await withScratch(async (scratch, signal) => {
    const payload = path.join(scratch, 'payload.tar.gz');
    await writePayload(await assemble(recipe, { dir, cache, scratch, signal, log }), recipe.include, payload, signal);
    const manifest: Manifest = {
      format: 'ctk-package',
      version: 1,
      ...known,
      inputs,
      payload: await measureFile(payload),
    };
    const head = seal(manifest, key);
    checkSizes(manifest, head);
    signal.throwIfAborted();
    await replaceFile(file, joined([head, installer, ...pictures.map(({ content }) => content)], payload));
  });
  return { ...(await readPackage(file)), isReused: false };
}
