// Redirections that never end. Each finding has a request that was followed through the real rules.
import { type ConfigNode, orderedChildren } from '../../../ctk/config/index.ts';
import { findChild } from '../../config/reader.ts';
import { statPath } from '../../files/lookup.ts';
import { NO_ADDRESS } from '../../http/exchange.ts';
import { type Bind, covers } from '../../http/listeners.ts';
import { canonicalHost } from '../../pipeline/target.ts';
import { withQuery } from '../../text/url.ts';
import type { Effort } from '../effort.ts';
import { circumstancesOf, type Example, examplesOf, hostsOf, repeatable, urlOf } from '../examples.ts';
import type { Flaw } from '../finding.ts';
import { keyAt, type LintRule, type Model, type RuleList, textAt } from '../model.ts';
import { shapeOf } from '../pattern-shape.ts';
import { ifFileExisted, LONGEST_TARGET, type Pass, type Probe, probe } from '../probe.ts';
import { findWays } from '../solver.ts';

/** Browsers give up here. */
const MOST_REDIRECTS = 20;
const MOST_WAYS = 16;
const MOST_HOSTS = 3;
const MOST_STEPS_SHOWN = 4;

interface Hop extends Probe {
  readonly list: RuleList;
  readonly example: Example;
}

/** Returns the check. It reports a loop once, though the loop may run through several rules and sites. */
export function loopFinder(): (model: Model, list: RuleList, effort: Effort) => Iterable<Flaw> {
  const blamed = new Set<string>();
  return function* (model, list, effort) {
    for (const rule of list.rules.filter(({ handlerName }) => handlerName === 'redir')) {
      for (const example of startsFor(model, list, rule, effort)) {
        const hops = findLoop(model, list, example, effort);
        const keys = hops.flatMap(({ passes }) => passes.flatMap(targetKey));
        const [key] = keys;
        if (!key || keys.some((each) => blamed.has(each))) continue;
        const flaw = describe(hops, key, effort);
        if (!flaw) continue;
        for (const each of keys) blamed.add(each);
        yield flaw;
      }
    }
  };
}

function rewritesOf({ node }: LintRule): ConfigNode[] {
  return orderedChildren(findChild(node, 'handler!rewrite'));
}

function startsFor(model: Model, list: RuleList, rule: LintRule, effort: Effort): Example[] {
  const tails = rewritesOf(rule).flatMap((entry) => {
    const regex = textAt(entry, 'regex');
    return regex ? shapeOf(regex).samples : [];
  });
  const ways = findWays([rule.condition, model.arrival], effort, MOST_WAYS).found;
  const targets = [textAt(rule.node, 'handler!url'), ...rewritesOf(rule).map((entry) => textAt(entry, 'substring'))];
  const namesHost = targets.some((target) => target?.includes('//'));
  const hosts = hostsOf(model, list.site).slice(0, namesHost ? MOST_HOSTS : 1);
  return hosts.flatMap((host) => ways.flatMap((atoms) => examplesOf(model, atoms, host, tails)));
}

/** The requests that make up the loop, or none. */
function findLoop(model: Model, first: RuleList, start: Example, effort: Effort): Hop[] {
  const hops: Hop[] = [];
  let [list, example] = [first, start];
  for (;;) {
    const hop = { ...probe(model, list, example, effort), list, example };
    if (hop.outcome?.kind === 'restart') return [hop];
    hops.push(hop);
    const next = list.isForUsers ? undefined : nextRequest(model, hop);
    if (!next) return [];
    const again = hops.findIndex((each) => isSameRequest(each.example, next));
    if (again >= 0) return hops.slice(again);
    if (hops.length > MOST_REDIRECTS || next.target.length > LONGEST_TARGET) return hops;
    const { site } = model.runtime.sites.choose(next.host, NO_ADDRESS);
    if (site.userDirectory && next.target.startsWith('/~')) return [];
    list = next.host === example.host ? list : (model.listOf.get(site) ?? list);
    example = next;
  }
}

function isSameRequest(a: Example, b: Example): boolean {
  const isSentAlike = a.method === b.method && Object.keys(a.headers).length === Object.keys(b.headers).length;
  return isSentAlike && a.bind === b.bind && a.host === b.host && a.target === b.target;
}

function locationOf({ outcome, example }: Hop): URL | undefined {
  const location = outcome?.kind === 'status' && outcome.headers.find(([name]) => name === 'Location')?.[1];
  return location && URL.canParse(location, urlOf(example)) ? new URL(location, urlOf(example)) : undefined;
}

/** What a browser would ask this server next. Undefined if it is not redirected, or is sent elsewhere. */
function nextRequest(model: Model, hop: Hop): Example | undefined {
  const url = locationOf(hop);
  if (!url || !/^https?:$/.test(url.protocol)) return undefined;
  const host = canonicalHost(url.hostname);
  const bind = url.origin === new URL(urlOf(hop.example)).origin ? hop.example.bind : bindFor(model, url);
  if (!bind || !(host === hop.example.host || isNamedHere(model, host) || isAddressOf(bind, url))) return undefined;
  // A proxy in front would set its headers anew.
  const kept = Object.entries(hop.example.headers).filter(([name]) => !/^(x-|cf-|forwarded$)/.test(name));
  return {
    ...hop.example,
    method: 'GET',
    bind,
    host,
    target: url.pathname + url.search,
    headers: Object.fromEntries(kept),
  };
}

/** A scheme's usual port is taken to be forwarded to the only port of that scheme. */
function bindFor({ runtime }: Model, { protocol, port }: URL): Bind | undefined {
  const isSecure = protocol === 'https:';
  const binds = runtime.binds.filter(({ tls }) => tls === isSecure);
  const exact = binds.find((bind) => bind.port === Number(port || (isSecure ? 443 : 80)));
  return exact ?? (!port && binds.length === 1 ? binds[0] : undefined);
}

function isAddressOf(bind: Bind, { hostname, port }: URL): boolean {
  const address = hostname === 'localhost' ? '127.0.0.1' : hostname.replace(/^\[(.*)\]$/, '$1');
  const isOwn = address === bind.host || ((address === '127.0.0.1' || address === '::1') && covers(bind, address));
  return isOwn && bind.port === Number(port || (bind.tls ? 443 : 80));
}

/** A site that takes any host says nothing of where a name leads. */
function isNamedHere({ runtime }: Model, host: string): boolean {
  const { site, pattern } = runtime.sites.choose(host, NO_ADDRESS);
  const { names = [], suffixes = [] } = site.hostMatch ?? {};
  const isListed = names.includes(host) || suffixes.some((suffix) => host.endsWith(suffix));
  return isListed || canonicalHost(site.nick) === host || pattern?.test('unrelated.invalid') === false;
}

/** The key of the target that a pass was sent to. */
function targetKey({ answering: rule, path, query, webDirectory }: Pass): string | [] {
  if (rule?.handlerName !== 'redir') return [];
  const subject = withQuery(path.slice(webDirectory.length), query);
  const entry = rewritesOf(rule).find((each) => {
    const regex = textAt(each, 'regex');
    return !regex || shapeOf(regex).test(subject);
  });
  return entry ? keyAt(entry, 'substring') : keyAt(rule.node, 'handler!url');
}

function describe(hops: readonly Hop[], key: string, effort: Effort): Flaw | undefined {
  const [first] = hops;
  if (!first) return undefined;
  const missing = hops.flatMap((hop) => missingFiles(hop, effort));
  // Without the site's files, there is no telling what a rule that looks for them would do.
  if (missing.some(({ isRootKnown }) => !isRootKnown)) return undefined;

  const isInternal = first.outcome?.kind === 'restart';
  const steps = isInternal
    ? first.passes.map(({ path, query }) => withQuery(path, query))
    : [urlOf(first.example), ...hops.map((hop) => locationOf(hop)?.href ?? '')];
  const repeat = steps.findIndex((step, index) => steps.indexOf(step) < index);
  const shown = steps.slice(0, Math.min(repeat < 0 ? steps.length : repeat + 1, MOST_STEPS_SHOWN));
  const origin = urlOf({ ...first.example, target: '' });
  const paths = shown.every((step) => step.startsWith(`${origin}/`))
    ? shown.map((step) => step.slice(origin.length))
    : shown;
  const chain = [...paths.map((step) => (step.length > 120 ? `${step.slice(0, 120)}…` : step)), '…'].join(' → ');
  const never = `never ends${circumstancesOf(first.example).replace(/^ /, ' for a request ')}`;
  const file = missing.at(-1)?.path;
  const fix = `change the target, or exclude it from the rule's match${isInternal ? ' or answer it in a higher rule' : ''}.`;
  return {
    check: 'redirect-loop',
    key,
    reason: isInternal
      ? `This rewrite ${never}, so the answer is 500: ${chain}`
      : `This redirection ${never}, so the browser gives up: ${chain}`,
    fix: file ? `create the file for ${file}, or ${fix}` : fix,
    example: first.list.isForUsers ? undefined : repeatable(first.example),
  };
}

/** The paths for which a higher rule would have ended the loop, had it found a file. */
function missingFiles({ list, passes }: Hop, effort: Effort): { path: string; isRootKnown: boolean }[] {
  const { site, rules, isForUsers } = list;
  const isRootKnown = !isForUsers && !site.hostRoot && !(statPath(`${site.documentRoot}/`) instanceof Error);
  return passes.slice(0, 2).flatMap((pass) => {
    const tried = pass.answering ? rules.slice(0, rules.indexOf(pass.answering) + 1) : [];
    return tried.some((rule) => ifFileExisted(rule, pass, effort)) ? { path: pass.path, isRootKnown } : [];
  });
}
