import fs from 'node:fs';
import path from 'node:path';
import { buildPackage } from '../../../../admin/installer/package/build.ts';
import { generateKey, writeRepository } from '../../../../admin/installer/package/index.ts';
import { tempDir, writeFiles } from '../../../support/files.ts';

export { generateKey };

/** One pixel. */
export const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==',
  'base64',
);

/**
 * The files of a package's folder. `software`, `installation` and `maintainer` are laid over a plain description, and
 * `build` over a recipe that includes all of `files`. `beside` are files that it does not include, such as patches.
 * The pictures that `software` names are supplied.
 */
export function packageFiles({
  id = 'sample',
  revision = 1,
  software = {},
  installation = {},
  maintainer = {},
  build = {},
  installer = 'export default {};',
  files = { 'www/index.html': 'Sample' },
  beside = {},
} = {}) {
  const description = {
    software: {
      id,
      name: 'Sample',
      version: '1.0',
      author: 'The CTK project',
      category: 'Tests',
      desc_short: 'A sample.',
      ...software,
    },
    installation: { modes: ['vserver', 'webdir'], ...installation },
    maintainer: { name: 'The CTK project', ...maintainer },
  };
  const include = [...new Set(Object.keys(files).map((name) => name.split('/')[0]))];
  const define = (name, value) =>
    `import { ${name} } from 'ctk-run/admin'; export default ${name}(${JSON.stringify(value)});`;
  return {
    'build.ts': define('defineBuild', { revision, include, ...build }),
    'description.ts': define('defineDescription', description),
    'installer.ts': installer,
    ...Object.fromEntries([software.icon ?? [], software.screenshots ?? []].flat().map((name) => [name, PNG])),
    ...files,
    ...beside,
  };
}

/**
 * Builds `packageFiles(texts)`, signed with `key` if there is one, and resolves to what `readPackage` gives.
 * Without `out` it lasts until the test ends; with `out` this works in `beforeAll` too.
 */
export async function makePackage({ out = tempDir(), key = undefined, ...texts } = {}) {
  fs.mkdirSync(out, { recursive: true });
  const dir = fs.mkdtempSync(path.join(out, '.source-'));
  try {
    writeFiles(dir, packageFiles(texts));
    return await buildPackage(dir, { out, key });
  } finally {
    fs.rmSync(dir, { recursive: true });
  }
}

/** A repository in `folder`, with a package for each of `packages`. Resolves to `{ folder, key, index }`. */
export async function makeRepository(packages, { folder = tempDir(), key = generateKey('Test repository') } = {}) {
  for (const texts of packages) await makePackage({ out: folder, key, ...texts });
  return { folder, key, index: await writeRepository(folder, { key }) };
}
