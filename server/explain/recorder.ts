import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { type Config, type ConfigNode, parseFlag } from '../../ctk/config/index.ts';
import { checkWithService } from '../auth/forward/phases.ts';
import { authenticate } from '../auth/rule-auth.ts';
import { answerFromCache } from '../cache/front-line.ts';
import { isEligible } from '../cache/policy.ts';
import { answerChallenge } from '../certificates/phases.ts';
import { findChild } from '../config/reader.ts';
import type { Rule, RuleSettings } from '../config/runtime.ts';
import type { Handover } from '../gateway/handover.ts';
import type { Source } from '../gateway/source.ts';
import type { Reply } from '../http/exchange.ts';
import { checkRateLimit } from '../limits/phases.ts';
import type { Failure, Outcome } from '../pipeline/outcome.ts';
import type { Phase } from '../pipeline/phases.ts';
import type { Request } from '../pipeline/request.ts';
import { applyRules } from '../pipeline/rules.ts';
import { chooseSite, runHandler } from '../pipeline/steps.ts';
import type { Tracer } from '../pipeline/tracer.ts';
import { observe } from '../status/observe.ts';
import { withQuery } from '../text/url.ts';
import { CHECKS } from './checks.ts';
import type { Backend, Explanation, Step } from './explanation.ts';
import { assumeApproval, assumeWithinLimit, type Supposition } from './guards.ts';
import { describeChallenge, describeHandshake } from './https.ts';
import { assumeLogin } from './login.ts';
import type { Lookups } from './lookups.ts';
import { masked, maskedHeaders, withoutUrlPassword } from './secrets.ts';
import {
  describeChoice,
  describeCoding,
  describeFailure,
  describeHandover,
  describeHealthCheck,
  describeMatch,
  describeProxying,
  describeSetting,
  describeStatus,
  SETTINGS,
  titleOf,
} from './wording.ts';

/** Follows one request through the pipeline, writes down what happens, and stands in for each phase with an effect. */
export class Recorder implements Tracer {
  readonly steps: Step[] = [];
  readonly assumptions = new Set<string>();
  readonly found: Pick<Explanation, 'vserver' | 'handler' | 'failure' | 'file' | 'backend'> = {
    vserver: '',
    handler: null,
    failure: null,
    file: null,
    backend: null,
  };
  readonly #config: Config;
  readonly #lookups: Lookups;
  readonly #user: string | undefined;
  /** Of the present pass through the rules. */
  #tried: Rule[] = [];
  #matched: Rule[] = [];

  constructor(config: Config, lookups: Lookups, user: string | undefined) {
    this.#config = config;
    this.#lookups = lookups;
    this.#user = user;
  }

  runPhase(phase: Phase, request: Request): ReturnType<Phase> {
    if (phase === observe) return undefined;
    if (phase === chooseSite) return this.#chooseSite(request);
    if (phase === answerChallenge) return this.#passChallenge(request);
    if (phase === applyRules) return this.#applyRules(request);
    const { rateLimit, forwardAuth } = request.settings;
    if (phase === checkRateLimit) return rateLimit && this.#suppose('rateLimit', assumeWithinLimit(request, rateLimit));
    if (phase === checkWithService && forwardAuth)
      return assumeApproval(request, forwardAuth, this.#user).then((each) => this.#suppose('forwardAuth', each));
    if (phase === answerFromCache) return this.#passCache(request);
    if (phase === runHandler) return this.#runHandler(request);
    return this.#check(phase, request);
  }

  triedRule(rule: Rule, matched: boolean, isForced: boolean): void {
    if (rule === this.#tried[0])
      this.#beginPass('The document root has moved, and a rule for scripts matches there. The rules are tried again');
    this.#tried.push(rule);
    if (matched) this.#matched.push(rule);
    const text = describeMatch('matcher', this.#node(rule.key, 'match')) + (isForced ? ', under the new root' : '');
    this.#add({ kind: 'rule', key: rule.key, text, matched, final: rule.isFinal });
  }

  askedErrorHandler({ site }: Request, failure: Failure, outcome: Outcome | undefined): void {
    const status = describeStatus(failure.status);
    const key = this.#node(site.key, 'error_handler')?.key;
    if (outcome?.kind === 'restart') {
      this.found.failure = failure.status;
      const text = `The page for ${status} is ${withQuery(outcome.path, outcome.query)}.`;
      this.#add({ kind: 'error_page', key, text });
    } else if (outcome?.kind === 'status') {
      this.#add({ kind: 'error_page', key, text: `In place of ${status} comes ${describeFailure(outcome)}.` });
    } else if (failure.status >= 400) {
      this.#add({ kind: 'error_page', key, text: `There is no page for ${status}, so the built-in one is sent.` });
    }
  }

  loggedError(message: string): void {
    this.#add({ kind: 'log', text: `The error log would say: ${message.split('\n', 1)[0]}` });
  }

  async #chooseSite(request: Request): Promise<undefined> {
    chooseSite(request);
    const { site, target, runtime, exchange, hostRoot } = request;
    this.found.vserver = site.nick;
    const proxying = describeProxying(request);
    if (proxying) this.#add({ kind: 'arrival', key: this.#node('server', 'trusted_proxies')?.key, text: proxying });
    if (request.isMalformed) return;
    const choice = runtime.sites.choose(target.host, exchange.local.address);
    const match = this.#node(site.key, 'match');
    const key = choice.reason === 'nick' || choice.reason === 'default' ? site.key : match?.key;
    this.#add({ kind: 'vserver', key, text: describeChoice(choice, match, target.host) });
    const handshake = describeHandshake(request);
    for (const step of handshake?.steps ?? []) this.#add(step);
    if (handshake?.assumption) this.assumptions.add(handshake.assumption);
    if (hostRoot) this.#add({ kind: 'vserver', key: `${site.key}!evhost`, text: `This host's root is ${hostRoot}.` });
    for (const { key, reason } of await this.#lookups.open(site))
      this.#add({ kind: 'check', key, text: reason, passed: false });
  }

  #beginPass(text: string): void {
    this.#tried = [];
    this.#matched = [];
    this.#add({ kind: 'pass', text });
  }

  #applyRules(request: Request): Outcome | undefined {
    this.#beginPass(`Rules for ${withQuery(request.path, request.query)}`);
    const outcome = applyRules(request);
    this.found.handler = this.#nodeOf('handler')?.value ?? null;
    if (outcome?.kind === 'status') {
      const text = `The path names the rule's directory without its final slash: ${describeFailure(outcome)}.`;
      this.#add({ kind: 'rewrite', key: this.#matched.at(-1)?.key, text });
    } else {
      this.#listSettings(request);
    }
    return outcome;
  }

  #listSettings({ settings, site, siteRoot }: Request): void {
    for (const setting of Object.keys(SETTINGS) as (keyof RuleSettings)[]) {
      const [rule, node] = [this.#ruleOf(setting), this.#nodeOf(setting)];
      const text = rule && `${SETTINGS[setting][1]}: ${describeSetting(setting, node, settings)}`;
      if (text) this.#add({ kind: 'setting', key: node?.key, text, inherited: rule !== this.#matched.at(-1) });
    }
    if (settings.documentRoot === undefined && siteRoot === site.documentRoot) {
      const text = `Document root: ${siteRoot || '/'}`;
      this.#add({ kind: 'setting', key: this.#node(site.key, 'document_root')?.key, text, inherited: true });
    }
  }

  async #check(phase: Phase, request: Request): Promise<Outcome | undefined> {
    const { auth } = request.settings;
    const isLogin = phase === authenticate && auth;
    const outcome = await (isLogin ? assumeLogin(request, auth, this.#user) : phase(request));
    if (isLogin && !outcome) this.assumptions.add('The password is taken to be right. It is not checked.');
    const finding = CHECKS.get(phase)?.(request, !outcome);
    if (finding) {
      const { text, setting, siteKey, assumption } = finding;
      if (assumption) this.assumptions.add(assumption);
      const node = setting ? this.#nodeOf(setting) : siteKey ? this.#node(request.site.key, siteKey) : undefined;
      const ending = outcome?.kind === 'status' ? `: ${describeFailure(outcome)}` : '';
      this.#add({ kind: 'check', key: node?.key, text: `${text}${ending}.`, passed: !outcome });
    }
    return outcome;
  }

  #suppose(setting: keyof RuleSettings, { text, assumption, outcome }: Supposition): Outcome | undefined {
    this.#add({ kind: 'check', key: this.#nodeOf(setting)?.key, text, passed: !outcome });
    if (assumption) this.assumptions.add(assumption);
    return outcome;
  }

  #passChallenge(request: Request): undefined {
    const step = describeChallenge(request);
    if (step) this.#add(step);
  }

  #passCache(request: Request): undefined {
    if (isEligible(request)) this.assumptions.add('The cache is taken to hold no copy of the response.');
  }

  async #runHandler(request: Request): Promise<Outcome | undefined> {
    const { handler } = request.settings;
    const outcome = await (handler?.rehearse ? handler.rehearse(request) : runHandler(request));
    const node = this.#nodeOf('handler');
    const file = handler?.fileOf?.(request);
    const say = (deed: string, kind: Step['kind'] = 'handler'): void =>
      this.#add({ kind, key: node?.key, text: `The handler "${titleOf('handler', node)}" ${deed}.` });

    switch (outcome?.kind) {
      case 'handover':
        say(describeHandover(outcome));
        for (const source of outcome.sources ?? []) this.#noteSource(source, outcome.sources?.length === 1);
        if (outcome.protocol !== 'WebSocket') this.#noteCoding(request);
        Object.assign(this.found, { file: outcome.file ?? null, backend: backendOf(outcome, request) });
        return { kind: 'drop' };
      case 'reply': {
        const { status, body } = outcome.reply;
        const isOptions = request.exchange.method === 'OPTIONS' && !request.failed;
        this.found.file = (!isOptions && file) || null;
        say(`answers ${describeStatus(status)}${this.found.file ? ` from ${file}` : ''}`);
        this.#noteCoding(request, outcome.reply);
        if (body instanceof Readable) await finished(body.destroy()).catch(() => {});
        break;
      }
      case 'status':
        say(`answers with ${describeFailure(outcome)}${file && outcome.status >= 400 ? ` for ${file}` : ''}`);
        break;
      case 'restart':
        say(`rewrites the path to ${withQuery(outcome.path, outcome.query)}`, 'rewrite');
        break;
      case 'drop':
        say('resets the connection, with no response');
    }
    return outcome;
  }

  #noteSource({ key, address, tls, check }: Source, isOnly: boolean): void {
    const verify = this.#node(key, 'tls!verify');
    if (tls) {
      const isVerified = parseFlag(verify?.value ?? '') !== false;
      const text = `${address} is reached over TLS, and its certificate is ${isVerified ? '' : 'not '}verified.`;
      this.#add({ kind: 'setting', key: verify?.key ?? key, text });
    }
    if (!check) return;
    this.#add({ kind: 'setting', key, text: describeHealthCheck(address, check, isOnly) });
    if (!isOnly) this.assumptions.add('Every source is taken to be healthy. None is asked.');
  }

  #noteCoding(request: Request, reply?: Reply): void {
    const text = describeCoding(request, reply);
    if (text) this.#add({ kind: 'setting', key: this.#nodeOf('encoders')?.key, text });
  }

  /** The highest matching rule that has a setting is the one whose value is in force. */
  #ruleOf(setting: keyof RuleSettings): Rule | undefined {
    return this.#matched.find(({ settings }) => setting in settings);
  }

  #nodeOf(setting: keyof RuleSettings): ConfigNode | undefined {
    const rule = this.#ruleOf(setting);
    return rule && this.#node(rule.key, SETTINGS[setting][0]);
  }

  #node(owner: string, name: string): ConfigNode | undefined {
    return findChild(this.#config.node(owner), name);
  }

  #add(step: Step): void {
    this.steps.push({ ...step, text: withoutUrlPassword(step.text) });
  }
}

function backendOf(
  { protocol, sources = [], takesTurns = false, variables, head }: Handover,
  request: Request,
): Backend {
  return {
    protocol,
    sources: sources.map(({ key, address }) => ({ key, address })),
    takesTurns,
    variables: variables
      ? Object.fromEntries([...variables].map(([name, value]) => [name, masked(name, value)]))
      : null,
    request: head
      ? { method: request.exchange.method, target: head.target, headers: maskedHeaders(head.headers) }
      : null,
  };
}
