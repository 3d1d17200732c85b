// Turns a package's bundled installer.ts into an installer. This is where its code first runs.
import { createRequire, isBuiltin } from 'node:module';
import { compileFunction } from 'node:vm';
import * as toolkit from '../../../ctk/index.ts';
import type { CommandEntry } from '../commands/exports.ts';
import type { Installer } from './installer.ts';

const { z } = toolkit;

export interface LoadedInstaller extends Installer {
  postUnpackCommands: readonly CommandEntry[];
}

const aFunction = z.custom((value) => typeof value === 'function', 'Expected a function.');

// Strict, since a misspelt `commands` would otherwise be passed over in silence.
const stage = z.strictObject({
  title: z.string().min(1),
  form: z.custom((value) => value instanceof z.ZodObject, 'Expected a z.object().').optional(),
  prerequisites: aFunction.optional(),
  values: aFunction.optional(),
  content: aFunction.optional(),
  fields: aFunction.optional(),
  macros: aFunction.optional(),
  run: aFunction.optional(),
  commands: z.union([z.array(z.unknown()), aFunction]).optional(),
});

const moduleShape = z.object({
  POST_UNPACK_COMMANDS: z.array(z.unknown()).optional(),
  default: z.strictObject(
    {
      prerequisites: z.array(z.object({ title: z.string(), check: aFunction })).optional(),
      stages: z.array(stage).optional(),
      configure: z.custom((value) => value !== undefined, 'Say how the application is served.'),
    },
    { error: ({ code }) => (code === 'invalid_type' ? 'Write `export default defineInstaller({ … })`.' : undefined) },
  ),
});

export async function loadInstaller(code: string, filename: string): Promise<LoadedInstaller> {
  // Imported late, because the admin's index leads back to this file.
  const provided = new Map<string, unknown>([
    ['ctk-run', toolkit],
    ['ctk-run/admin', await import('../../index.ts')],
  ]);
  const require = (name: string): unknown => {
    if (isBuiltin(name)) return createRequire(import.meta.url)(name);
    if (provided.has(name)) return provided.get(name);
    throw new Error(`The installer asks for "${name}". It can load only ctk-run, ctk-run/admin and Node's modules.`);
  };
  const module = { exports: {} as { default: Installer; POST_UNPACK_COMMANDS?: CommandEntry[] } };
  compileFunction(code, ['module', 'exports', 'require'], { filename })(module, module.exports, require);

  const faults = moduleShape.safeParse(module.exports).error?.issues ?? [];
  if (faults.length > 0) {
    const reasons = faults.map(({ path, message }) => `${path.join('.')}: ${message}`);
    throw new Error(`The package's installer is not valid. ${reasons.join(' ')}`);
  }
  return { ...module.exports.default, postUnpackCommands: module.exports.POST_UNPACK_COMMANDS ?? [] };
}
