import type { z } from 'zod';
import { roundRobin } from './balancers/round-robin.ts';
import { common } from './handlers/common.ts';
import { customError } from './handlers/custom-error.ts';
import { dirlist } from './handlers/dirlist.ts';
import { file } from './handlers/file.ts';
import { redir } from './handlers/redir.ts';
import { scgi } from './handlers/scgi.ts';
import { eitherHost } from './hosts/either.ts';
import { rehost } from './hosts/rehost.ts';
import { targetIp } from './hosts/target-ip.ts';
import { wildcard } from './hosts/wildcard.ts';
import { combined, ncsa } from './loggers/apache.ts';
import { everything } from './matchers/default.ts';
import { directory } from './matchers/directory.ts';
import { extensions } from './matchers/extensions.ts';
import { header } from './matchers/header.ts';
import { and, not, or } from './matchers/logic.ts';
import { request } from './matchers/request.ts';
import type { Module, ModuleKind } from './module.ts';

/** Every module, in the order in which a menu shows them. */
export const MODULES: { readonly [Kind in ModuleKind]: readonly Module<Kind>[] } = {
  matcher: [directory, extensions, request, header, and, or, not, everything],
  host: [wildcard, rehost, targetIp, eitherHost],
  handler: [common, file, dirlist, redir, scgi, customError],
  balancer: [roundRobin],
  logger: [combined, ncsa],
};

/** A module as a form or a reference page needs it. */
export interface ModuleInfo {
  kind: ModuleKind;
  /** The value that selects it in a configuration. */
  name: string;
  title: string;
  help: string;
  /** The keys below the one that names it. */
  options: z.ZodObject;
}

/**
 * The modules of one kind, in the order in which a menu should show them.
 *
 * @example
 * listModules('handler').map(({ name }) => name); // ['common', 'file', …]
 */
export function listModules(kind: ModuleKind): ModuleInfo[] {
  return MODULES[kind].map(({ name, title, help, options }) => ({ kind, name, title, help, options }));
}
