import fs from 'node:fs';
import { type ConfigNode, orderedChildren, parseFlag } from '../../ctk/config/index.ts';
import { compileForwardAuth, identityHeadersOf } from '../auth/forward/settings.ts';
import { compileAuth } from '../auth/rule-auth.ts';
import { compileRateLimit } from '../limits/settings.ts';
import type { SiteContext } from '../modules/module.ts';
import { compileHostRoot } from '../roots/host-roots.ts';
import { isCounted } from '../status/settings.ts';
import { describeError } from '../system-error.ts';
import { normalizePath, withoutFinalSlash } from '../text/url.ts';
import { compileSiteTls } from '../tls/compile.ts';
import { AddressSet } from './address-set.ts';
import { compileResponses } from './compile-responses.ts';
import { inert } from './fields.ts';
import { type ConfigReader, findChild } from './reader.ts';
import type { Dependency, Rule, RuleSettings, Site } from './runtime.ts';
import { ruleSchema } from './schema/rule.ts';
import { siteSchema, userDirectorySchema } from './schema/site.ts';

type Shared = Omit<SiteContext, 'dependOn' | 'conceal'>;

const siteWithoutRules = siteSchema.extend({ rule: inert, user_dir: userDirectorySchema.extend({ rule: inert }) });

/** The enabled virtual servers, highest number first. */
export function compileSites(reader: ConfigReader, parent: ConfigNode | undefined, shared: Shared): Site[] {
  const nodes = numberedChildren(reader, parent).filter(isEnabled);
  const [lowest] = nodes;
  const nick = findChild(lowest, 'nick');
  if (!lowest) {
    reader.refuse('vserver', 'No virtual server is enabled.', 'add vserver!1!nick = default and its document_root.');
  } else if (nick?.value && nick.value !== 'default') {
    const reason = 'The enabled virtual server with the lowest number must be named "default".';
    reader.refuse(nick.key, reason, 'name this one "default", or give the default one a lower number.');
  }
  return nodes.flatMap((node) => compileSite(reader, node, shared) ?? []).reverse();
}

/** Lowest number first. A child with any other name is a fault. */
export function numberedChildren(reader: ConfigReader, parent: ConfigNode | undefined): ConfigNode[] {
  const numbered = orderedChildren(parent).filter(({ key, name }) => {
    const isNumber = /^\d+$/.test(name);
    if (!isNumber) reader.refuse(key, `"${name}" is not a number.`, `number the entry, as in ${parent?.key}!10.`);
    return isNumber;
  });
  return numbered.sort((a, b) => Number(a.name) - Number(b.name));
}

function isEnabled(node: ConfigNode): boolean {
  return parseFlag(findChild(node, 'disabled')?.value ?? '') !== true;
}

function compileSite(reader: ConfigReader, node: ConfigNode, shared: Shared): Site | undefined {
  const dependencies: Dependency[] = [];
  const concealed: Site['concealed'][number][] = [];
  const context: SiteContext = {
    dependOn: (dependency) => dependencies.push(dependency),
    conceal: (test) => concealed.push(test),
    ...shared,
  };
  const site = reader.read(node, siteWithoutRules, context);
  const rules = compileRules(reader, node, node, context);
  const userDirectory = compileUserDirectory(reader, node, context);
  if (!site) return undefined;

  context.dependOn(rootDependency(node, site.document_root));
  return {
    key: node.key,
    nick: site.nick,
    tls: compileSiteTls(node.key, site, reader, context),
    hostMatch: site.match,
    documentRoot: site.document_root,
    hostRoot: compileHostRoot(site.evhost),
    userDirectory,
    errorHandler: site.error_handler,
    counted: isCounted(site),
    indexNames: site.directory_index ?? [],
    keepAlive: site.keepalive,
    maxBodyBytes: site.post_max_len && site.post_max_len > 0 ? site.post_max_len : Infinity,
    rules,
    concealed,
    identityHeaders: identityHeadersOf(userDirectory ? [...rules, ...userDirectory.rules] : rules),
    accessLog: site.logger,
    errorLog: shared.logs.writer(site.error_writer, `${node.key}!error_writer`, context.dependOn),
    dependencies,
  };
}

function compileUserDirectory(reader: ConfigReader, site: ConfigNode, context: SiteContext): Site['userDirectory'] {
  const node = findChild(site, 'user_dir');
  if (!node?.value) return undefined;
  return { path: withoutFinalSlash(normalizePath(node.value)), rules: compileRules(reader, site, node, context) };
}

/** The enabled rules below `owner`, highest number first. */
function compileRules(reader: ConfigReader, site: ConfigNode, owner: ConfigNode, context: SiteContext): Rule[] {
  return numberedChildren(reader, findChild(owner, 'rule'))
    .filter(isEnabled)
    .flatMap((rule) => compileRule(reader, site, rule, context) ?? [])
    .reverse();
}

function compileRule(reader: ConfigReader, site: ConfigNode, node: ConfigNode, context: SiteContext): Rule | undefined {
  if (Number(node.name) === 0) reader.refuse(node.key, 'Rules are numbered from 1.', 'give the rule a higher number.');
  const rule = reader.read(node, ruleSchema, context);
  const isFinal = reader.readValue(findChild(node, 'match!final'), ruleSchema.shape['match!final']) ?? true;
  if (!rule) return undefined;

  if (rule.document_root !== undefined) context.dependOn(rootDependency(node, rule.document_root));
  const settings = definedIn(compileAuth(node, rule, reader), compileResponses(node.key, rule, reader), {
    onlySecure: rule.only_secure || undefined,
    handler: rule.handler,
    documentRoot: rule.document_root,
    allowFrom: rule.allow_from && new AddressSet(rule.allow_from, `${node.key}!allow_from`, context.dependOn),
    forwardAuth: compileForwardAuth(node, rule.forward_auth, reader, context),
    rateLimit: compileRateLimit(site, node, rule.rate_limit, reader, context),
    idleSeconds: rule.timeout,
    noLog: rule.no_log || undefined,
  });
  return { key: node.key, match: rule.match, isFinal, settings };
}

function definedIn(...parts: RuleSettings[]): RuleSettings {
  const settings: Record<string, unknown> = {};
  for (const part of parts) {
    for (const name of Object.keys(part) as (keyof RuleSettings)[]) {
      if (part[name] !== undefined) settings[name] = part[name];
    }
  }
  return settings;
}

function rootDependency(owner: ConfigNode, root: string): Dependency {
  const check = (): void => {
    try {
      fs.accessSync(`${root}/`, fs.constants.X_OK);
    } catch (error) {
      throw new Error(`The directory ${root} cannot be served: ${describeError(error)}.`);
    }
  };
  const key = `${owner.key}!document_root`;
  return { key, fix: 'create the directory, or correct the path.', isOptional: true, check, open: check };
}
