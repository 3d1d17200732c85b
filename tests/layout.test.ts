import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/commands.ts';

/** Each relative import in a folder's sources, as [importer, imported], both from the root. */
function importsOf(folder) {
  const files = fs.readdirSync(ROOT + folder, { recursive: true }).filter((file) => file.endsWith('.ts'));
  return files.flatMap((name) => {
    const file = path.join(folder, name);
    const specifiers = fs
      .readFileSync(ROOT + file, 'utf8')
      .matchAll(/\b(?:from|import)\s*\(?'(\.[^']*|ctk-run[^']*)'/g);
    return [...specifiers].map(([, target]) => [
      file,
      target.startsWith('.') ? path.join(path.dirname(file), target) : target,
    ]);
  });
}

test.each([
  ['ctk/config', /^ctk\/config\//],
  ['redis', /^redis\//],
  ['ctk', /^(ctk|redis)\//],
  ['ctk/client', /^ctk\/(client\/|protocol\.ts$)/],
  ['ctk/testing', /^ctk\/(testing\/|app\/(default-)?app\.ts$|protocol\.ts$|config\/messages\.ts$)/],
  ['runner/starter', /^(ctk-run(\/testing)?$|runner\/starter\/)/],
  ['server', /^(server\/|redis\/|ctk\/config\/index\.ts$)/],
  ['admin', /^(admin\/|(ctk|server)\/index\.ts$)/],
  ['packages', /^(ctk-run(\/admin)?$|packages\/)/],
  ['examples', /^(ctk-run(\/data)?$|examples\/)/],
])('%s imports only %s', (folder, allowed) => {
  const imports = importsOf(folder);
  expect(imports.length).toBeGreaterThan(0);
  expect(imports.filter(([, target]) => !allowed.test(target))).toEqual([]);
});

test.each(['ctk/testing/', 'ctk/data/'])('the toolkit loads no part of %s', (folder) => {
  const outside = importsOf('ctk').filter(([file]) => !file.startsWith(folder));
  expect(outside.filter(([, target]) => target.startsWith(folder))).toEqual([]);
});
