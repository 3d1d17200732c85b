// Takes an example through the pipeline's own rules and redirections. No other handler runs, and nothing is logged.
import { Readable } from 'node:stream';
import type { Rule, Site } from '../config/runtime.ts';
import { statPath } from '../files/lookup.ts';
import { type Exchange, NO_ADDRESS } from '../http/exchange.ts';
import { findIndex } from '../modules/handlers/common.ts';
import { MATCHED, type Match } from '../modules/module.ts';
import { addSlash, type Outcome, restart } from '../pipeline/outcome.ts';
import { Request } from '../pipeline/request.ts';
import { applyRules } from '../pipeline/rules.ts';
import { MAX_RESTARTS } from '../pipeline/run.ts';
import { checkMethod, chooseSite } from '../pipeline/steps.ts';
import { normalizePath } from '../text/url.ts';
import { checkSecure, checkTransport, isUpgradedAutomatically } from '../tls/phases.ts';
import { is, pathPrefixOf } from './conditions.ts';
import type { Effort } from './effort.ts';
import type { Example } from './examples.ts';
import type { LintRule, Model, RuleList } from './model.ts';
import { isImpossible } from './solver.ts';

/** No request can be longer, so a path that has grown to this is going nowhere. */
export const LONGEST_TARGET = 8192;
const STEPS_FOR_A_PASS = 100;
const STEPS_FOR_A_MATCH = 2;
const RULES_SKIPPED_IN_A_STEP = 8;

/** One trip down the rules. */
export interface Pass {
  readonly path: string;
  readonly query: string;
  readonly webDirectory: string;
  readonly matched: readonly LintRule[];
  /** The rule whose handler answers. */
  readonly answering: LintRule | undefined;
}

export interface Probe {
  readonly request: Request;
  readonly passes: readonly Pass[];
  /** Undefined if a handler would now serve the request. A restart, if the rewrites never end. */
  readonly outcome: Outcome | undefined;
}

/** The rules in `assumed` take it that the file which they look for exists. */
export function probe(
  model: Model,
  list: RuleList,
  example: Example,
  effort: Effort,
  assumed: readonly LintRule[] = [],
): Probe {
  const request = new Trial(exchangeFor(example), model.runtime);
  chooseSite(request);
  request.site = watchedSite(list);
  request.assume = (rule) => (assumed.includes(rule) ? ifFileExisted(rule, request, effort) : undefined);

  const passes: Pass[] = [];
  if (request.isMalformed) return { request, passes, outcome: { kind: 'drop' } };
  const isUpgraded = (request.site.tls?.hsts && !example.bind.tls) || isUpgradedAutomatically(request);
  const toHttps = isUpgraded ? checkTransport(request) : undefined;
  if (toHttps) return { request, passes, outcome: toHttps };

  for (;;) {
    request.matched = [];
    request.tries = 0;
    const early = applyRules(request) ?? checkMethod(request) ?? checkSecure(request);
    const { path, query, webDirectory, settings, matched, tries } = request;
    effort.spend(STEPS_FOR_A_PASS + STEPS_FOR_A_MATCH * tries + list.rules.length / RULES_SKIPPED_IN_A_STEP);
    const answering = early ? undefined : matched.find((rule) => rule.settings.handler === settings.handler);
    passes.push({ path, query, webDirectory, matched, answering });
    const outcome = early ?? answer(request, answering);
    const goesOn = outcome?.kind === 'restart' && passes.length <= MAX_RESTARTS;
    if (!goesOn || outcome.path.length + outcome.query.length > LONGEST_TARGET) return { request, passes, outcome };
    request.path = normalizePath(outcome.path);
    request.query = outcome.query;
  }
}

/** A request that notes the rules that it matches. */
class Trial extends Request {
  matched: LintRule[] = [];
  tries = 0;
  assume: ((rule: LintRule) => Match | undefined) | undefined;
}

const watchedSites = new WeakMap<RuleList, Site>();

/** The list's site, with just these rules, each of which reports to the trial. */
function watchedSite(list: RuleList): Site {
  const watch = (rule: LintRule): Rule => {
    const prefix = pathPrefixOf(rule.condition);
    const match: Rule['match'] = (request) => {
      if (!request.path.startsWith(prefix)) return undefined;
      const trial = request as Trial;
      trial.tries++;
      const found = tryMatch(rule, trial) ?? trial.assume?.(rule);
      if (found) trial.matched.push(rule);
      return found;
    };
    return { ...rule, match };
  };
  const site = watchedSites.get(list) ?? { ...list.site, rules: list.rules.map(watch), userDirectory: undefined };
  watchedSites.set(list, site);
  return site;
}

/** A matcher throws if it needs a database that is not open, or runs out of time. */
function tryMatch(rule: Rule, request: Request): Match | undefined {
  try {
    return rule.match(request);
  } catch {
    return undefined;
  }
}

export function ifFileExisted(rule: LintRule, { path }: { path: string }, effort: Effort): Match | undefined {
  if (!rule.looksAtDisk) return undefined;
  const asked = is({ kind: 'path', value: path, hasNoQuery: true, id: `asked ${path}` });
  return isImpossible([asked, rule.condition], effort) ? undefined : MATCHED;
}

function answer(request: Request, rule: LintRule | undefined): Outcome | undefined {
  if (rule?.handlerName === 'common') return enterDirectory(request);
  const handler = rule?.settings.handler;
  if (rule?.handlerName !== 'redir' && !handler?.turnsAway) return undefined;
  try {
    const outcome = handler?.handle(request);
    return outcome instanceof Promise ? undefined : outcome;
  } catch {
    return { kind: 'drop' };
  }
}

/** What `common` does short of opening a file. */
function enterDirectory(request: Request): Outcome | undefined {
  const { path, file, query } = request;
  const stats = statPath(file);
  if (stats instanceof Error || !stats.isDirectory()) return undefined;
  if (!path.endsWith('/')) return addSlash(request);
  const index = findIndex(request);
  return index ? restart(index, query) : undefined;
}

function exchangeFor({ method, bind, host, target, client, headers: others }: Example): Exchange {
  const isUsualPort = bind.port === (bind.tls ? 443 : 80);
  const headers = new Map(Object.entries({ ...others, host: isUsualPort ? host : `${host}:${bind.port}` }));
  const everywhere = bind.host === '::' ? '::1' : '127.0.0.1';
  const address = !bind.host || bind.host === '::' || bind.host === '0.0.0.0' ? everywhere : bind.host;
  return {
    method,
    target,
    protocol: 'HTTP/1.1',
    peer: { address: bind.path ? NO_ADDRESS : client, port: 0 },
    local: { address: bind.path ? NO_ADDRESS : address, port: bind.port },
    isSecure: bind.tls,
    handshake: undefined,
    refusal: undefined,
    bodyLength: 0,
    bytesReceived: 0,
    bytesSent: 0,
    status: undefined,
    awaitsBody: false,
    hasEnded: false,
    idleSeconds: 0,
    keepAlive: false,
    header: (name) => headers.get(name),
    headerLines: () => [...headers],
    body: () => Readable.from([]),
    send() {},
    abort() {},
    onEnd() {},
  };
}
