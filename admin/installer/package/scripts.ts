// A package's TypeScript files.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { compileFunction } from 'node:vm';
import { type BuildFailure, type BuildOptions, build, formatMessages } from 'esbuild';
import { PackageError } from './errors.ts';
import * as definitions from './exports.ts';

async function bundle(dir: string, name: string, options: BuildOptions): Promise<string> {
  if (!fs.existsSync(path.join(dir, name))) {
    throw new PackageError(`${dir} has no ${name}. To start a package: ctk-admin package init DIR`);
  }
  try {
    const { outputFiles } = await build({
      // Naming the default export makes its absence an error now, and not during an install.
      stdin: { contents: `export * from './${name}'; export { default } from './${name}';`, resolveDir: dir },
      absWorkingDir: dir,
      bundle: true,
      format: 'cjs',
      platform: 'node',
      target: 'node20',
      external: ['ctk-run'],
      supported: { 'dynamic-import': false },
      // Whatever project the folder lies in has no say.
      tsconfigRaw: {},
      logLevel: 'silent',
      ...options,
      write: false,
    });
    return outputFiles.map(({ text }) => text).join('');
  } catch (cause) {
    const { errors } = cause as Partial<BuildFailure>;
    if (!errors) throw cause;
    const messages = await formatMessages(errors, { kind: 'error' });
    throw new PackageError(`${name} does not compile:\n${messages.join('').trimEnd()}`, { cause });
  }
}

/** `installer.ts` and its imports as one CommonJS text, which requires only `ctk-run` and Node's modules. */
export function bundleInstaller(dir: string): Promise<string> {
  return bundle(dir, 'installer.ts', { logOverride: { 'empty-import-meta': 'error' } });
}

/** Runs `build.ts` or `description.ts`, and gives its default export. CTK need not be installed beside it. */
export async function loadDefinition(dir: string, name: string): Promise<unknown> {
  const file = path.join(dir, name);
  const code = await bundle(dir, name, { define: { 'import.meta.dirname': JSON.stringify(dir) } });
  const require = (id: string): unknown => (id === 'ctk-run/admin' ? definitions : createRequire(file)(id));
  const module = { exports: { default: undefined } };
  try {
    compileFunction(code, ['module', 'require'], { filename: file })(module, require);
  } catch (cause) {
    throw new PackageError(`${name} failed: ${cause instanceof Error ? cause.message : cause}`, { cause });
  }
  return module.exports.default;
}
