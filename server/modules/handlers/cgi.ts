import path from 'node:path';
import { z } from 'zod';
import { statPath } from '../../files/lookup.ts';
import { demandRunnable, runScript } from '../../gateway/cgi-process.ts';
import { gatewayHandler } from '../../gateway/gateway.ts';
import { gatewayOptions } from '../../gateway/options.ts';
import { atWebDirectory, findScript } from '../../gateway/script.ts';
import { scriptOwner } from '../../gateway/script-owner.ts';
import type { Request } from '../../pipeline/request.ts';
import { defineHandler } from '../module.ts';

export const cgi = defineHandler({
  name: 'cgi',
  title: 'CGI scripts',
  help: 'Runs the requested file as a program, once for each request.',
  options: z.object({
    ...gatewayOptions.shape,
    change_user: z.boolean().default(false).meta({
      label: "Run as the script's owner",
      help: 'Needs a server that runs as root. A script that root owns is refused.',
      advanced: true,
    }),
  }),
  create: (options, context) => ({
    methods: ['GET', 'HEAD', 'POST'],
    ...gatewayHandler(options, context, {
      name: 'CGI',
      locate(request) {
        const script = findScript(request, options);
        if (script?.file !== undefined) return { ...script, file: script.file };
        // Whatever else is there, such as a directory, is refused when it fails to run.
        const isThere = !options.script_alias && !(statPath(request.file) instanceof Error);
        return isThere ? { ...atWebDirectory(request), file: request.file } : undefined;
      },
      adjust({ script, variables }) {
        // php-cgi runs nothing without this. It guards against the php-cgi program itself being requested.
        if (script.file.endsWith('.php') && !variables.has('REDIRECT_STATUS')) variables.set('REDIRECT_STATUS', '200');
      },
      foresee: ({ file }) => demandRunnable(file),
      async send(call) {
        const { request, script } = call;
        const identity = options.change_user ? await scriptOwner(script.file) : {};
        const cwd = indexedDirectory(request) ?? path.dirname(script.file);
        return runScript(call, { file: script.file, cwd, ...identity });
      },
    }),
  }),
});

/** A script that is the index of every directory runs in the one that was asked for. */
function indexedDirectory({ site, siteRoot, userPrefix, target, path }: Request): string | undefined {
  if (!target.path.endsWith('/') || !site.indexNames.includes(path)) return undefined;
  const directory = siteRoot + target.path.slice(userPrefix.length);
  return statPath(directory) instanceof Error ? undefined : directory;
}
