// Module hooks for the application's process. They run on Node's loader thread.
import fs from 'node:fs';
import type { InitializeHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';

const OWN_DIRECTORY = new URL('..', import.meta.url).href;

let reportDescriptor: number | undefined;

export const initialize: InitializeHook<number | undefined> = (descriptor) => {
  reportDescriptor = descriptor;
};

export const resolve: ResolveHook = async (specifier, context, nextResolve) => {
  const isEntry = !context.parentURL;
  const resolved = await Promise.resolve(nextResolve(specifier, context)).catch((error: unknown) => {
    // In a folder with nothing installed, the toolkit is the one that this command came with.
    if (!/^ctk-run(\/|$)/.test(specifier)) throw error;
    return nextResolve(specifier, { ...context, parentURL: import.meta.url });
  });
  const { url } = resolved;
  const isForeign = !url.startsWith('file:') || url.includes('/node_modules/') || url.startsWith(OWN_DIRECTORY);
  if (isForeign && !isEntry) return resolved;

  const file = fileURLToPath(url);
  if (reportDescriptor !== undefined) fs.writeSync(reportDescriptor, `${JSON.stringify(file)}\n`);
  // Without a package.json that says so, these would be taken for CommonJS, which has no top-level await.
  const isModule = /\.tsx?$/.test(file) || (isEntry && file.endsWith('.js'));
  return isModule ? { ...resolved, format: 'module' } : resolved;
};
