// Module hooks for the application's process, in the form for Node's loader thread and in the one that replaces it.
import fs from 'node:fs';
import type { InitializeHook, ResolveFnOutput, ResolveHook, ResolveHookContext } from 'node:module';
import { fileURLToPath } from 'node:url';

const OWN_DIRECTORY = new URL('..', import.meta.url).href;

let reportDescriptor: number | undefined;

export const initialize: InitializeHook<number | undefined> = (descriptor) => {
  reportDescriptor = descriptor;
};

export const resolve: ResolveHook = async (specifier, context, nextResolve) => {
  const isEntry = !context.parentURL;
  const resolved = await Promise.resolve(nextResolve(specifier, context)).catch((error: unknown) =>
    nextResolve(specifier, fromOwnPackage(specifier, context, error)),
  );
  return adopt(resolved, isEntry);
};

export function resolveAtOnce(
  specifier: string,
  context: ResolveHookContext,
  nextResolve: (specifier: string, context: ResolveHookContext) => ResolveFnOutput,
): ResolveFnOutput {
  // Unlike the other form, this one sees `require` too.
  if ([...context.conditions].includes('require')) return nextResolve(specifier, context);
  const isEntry = !context.parentURL;
  let resolved: ResolveFnOutput;
  try {
    resolved = nextResolve(specifier, context);
  } catch (error) {
    resolved = nextResolve(specifier, fromOwnPackage(specifier, context, error));
  }
  return adopt(resolved, isEntry);
}

/** In a folder with nothing installed, the toolkit is the one that this command came with. */
function fromOwnPackage(specifier: string, context: ResolveHookContext, error: unknown): ResolveHookContext {
  if (!/^ctk-run(\/|$)/.test(specifier)) throw error;
  return { ...context, parentURL: import.meta.url };
}

/** Reports a file of the application's, so that it is watched. */
function adopt(resolved: ResolveFnOutput, isEntry: boolean): ResolveFnOutput {
  const { url } = resolved;
  const isForeign = !url.startsWith('file:') || url.includes('/node_modules/') || url.startsWith(OWN_DIRECTORY);
  if (isForeign && !isEntry) return resolved;

  const file = fileURLToPath(url);
  if (reportDescriptor !== undefined) fs.writeSync(reportDescriptor, `${JSON.stringify(file)}\n`);
  // Without a package.json that says so, these would be taken for CommonJS, which has no top-level await.
  const isModule = /\.tsx?$/.test(file) || (isEntry && file.endsWith('.js'));
  return isModule ? { ...resolved, format: 'module' } : resolved;
}
