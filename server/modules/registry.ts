import type { z } from 'zod';
import { eitherHost } from './hosts/either.ts';
import { rehost } from './hosts/rehost.ts';
import { targetIp } from './hosts/target-ip.ts';
import { wildcard } from './hosts/wildcard.ts';
import { ACCESS_HANDLERS, MATCHERS, VALIDATORS } from './lists/access.ts';
import { CONTENT_HANDLERS, ERROR_HANDLERS } from './lists/content.ts';
import { BALANCERS, GATEWAY_HANDLERS } from './lists/gateways.ts';
import { LOGGERS } from './lists/loggers.ts';
import type { Module, ModuleKind } from './module.ts';

/** Every module, in the order in which a menu shows them. */
export const MODULES: { readonly [Kind in ModuleKind]: readonly Module<Kind>[] } = {
  matcher: MATCHERS,
  host: [wildcard, rehost, targetIp, eitherHost],
  handler: [...CONTENT_HANDLERS, ...GATEWAY_HANDLERS, ...ACCESS_HANDLERS],
  balancer: BALANCERS,
  logger: LOGGERS,
  validator: VALIDATORS,
  error_handler: ERROR_HANDLERS,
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
