import type { Approval } from '../auth/forward/phases.ts';
import type { Arrival } from '../cache/store.ts';
import type { Rule, RuleSettings, Runtime, Site } from '../config/runtime.ts';
import type { Source } from '../gateway/source.ts';
import type { Endpoint, Exchange } from '../http/exchange.ts';
import type { RateLimit } from '../limits/settings.ts';
import { escapeForLog, withoutControls } from '../logs/escape.ts';
import type { Pattern } from '../patterns/pattern.ts';
import { formatLogTime } from '../text/dates.ts';
import type { Failure } from './outcome.ts';
import type { Target } from './target.ts';
import type { Tracer } from './tracer.ts';

const LONGEST_TARGET_LOGGED = 500;

const NO_TARGET: Target = { authority: '', host: '', uri: '/', path: '/', query: '' };
export const NO_SETTINGS: RuleSettings = {};

/** What the pipeline knows of one request. The phases fill it in. */
export class Request {
  /** The exchange as the client sent it. Its peer and scheme are the client's, even behind a trusted proxy. */
  readonly received: Exchange;
  /** The trusted proxy that the request came from, if it came from one. */
  readonly proxy: Endpoint | undefined;
  /** The exchange as a handler should see it: an error page, for one, is asked for without conditions. */
  exchange: Exchange;
  readonly runtime: Runtime;
  /** Set only while a request is explained. */
  readonly tracer: Tracer | undefined;
  /** What the client asked for. A restart leaves it alone. */
  target = NO_TARGET;
  site: Site;
  hostPattern: Pattern | undefined;
  /** The root that `evhost` built for the host. */
  hostRoot: string | undefined;

  /** The whole path now being served: decoded, normalised, and never stripped of a directory. */
  path = '/';
  query = '';
  /** What followed a file's name in the path, once it has been split off. */
  pathInfo = '';
  restarts = 0;
  /** The rate limits that it has been put to. */
  limitsMet: readonly RateLimit[] | undefined;
  /** Who has logged in, once a validator or an authentication service has said so. */
  user: { readonly name: string; readonly scheme: 'Basic' | 'Digest' | 'Forward' } | undefined;
  /** Set once an authentication service has let it pass. */
  approval: Approval | undefined;
  /** The source that it was last passed to. */
  source: Source | undefined;
  /** In a user's directory, the `/~name` that was taken off the front of the path. */
  userPrefix = '';
  userRoot: string | undefined;
  /** While an internal error page is being served, what failed. */
  failed: (Failure & { readonly path: string; readonly query: string }) | undefined;
  hasTriedErrorHandler = false;
  /** Where the cache expects the response. A handler unsets it if every request must reach it. */
  cacheArrival: Arrival | undefined;

  /** What the matching rules have set. */
  settings = NO_SETTINGS;
  /** The start of the path that a directory rule claimed, with no final slash. */
  webDirectory = '';
  /** The start of the path that a rule's own root stands for. */
  rootDirectory = '';
  rulePattern: Pattern | undefined;
  /** Giving out the same string again spares each map that it is looked up in from hashing it anew. */
  private lastFile: { root: string; localPath: string; file: string } | undefined;

  constructor(exchange: Exchange, runtime: Runtime, tracer?: Tracer, proxy?: Endpoint) {
    this.received = exchange;
    this.proxy = proxy;
    this.exchange = exchange;
    this.runtime = runtime;
    this.tracer = tracer;
    this.site = runtime.sites.fallback;
  }

  /** It breaks the protocol's rules or limits, so nothing that it says can be acted on. */
  get isMalformed(): boolean {
    return this.target === NO_TARGET || this.received.refusal !== undefined;
  }

  /** The port that the client connected to. Behind a trusted proxy, only the host that it asked for tells. */
  get publicPort(): number {
    const { proxy, target, received } = this;
    if (!proxy) return received.local.port;
    return Number(/:(\d+)$/.exec(target.authority)?.[1] ?? (received.isSecure ? 443 : 80));
  }

  /** The rules that apply, highest first. */
  get rules(): readonly Rule[] {
    return ((this.userPrefix && this.site.userDirectory) || this.site).rules;
  }

  /** The root that applies unless a rule sets one, with no final slash. */
  get siteRoot(): string {
    return this.userRoot ?? this.hostRoot ?? this.site.documentRoot;
  }

  /** The document root in force, with no final slash. */
  get root(): string {
    return this.settings.documentRoot ?? this.siteRoot;
  }

  /** The path below the root. A rule's own root stands for its directory, so that is taken off. */
  get localPath(): string {
    return this.path.slice(this.rootDirectory.length);
  }

  /** Always inside the root, since the path is normalised and is cut only where a segment ends. */
  get file(): string {
    const { root, localPath, lastFile } = this;
    if (lastFile?.root === root && lastFile.localPath === localPath) return lastFile.file;
    this.lastFile = { root, localPath, file: root + localPath };
    return this.lastFile.file;
  }

  /** Writes the cause of a failure to the site's error log. */
  logError(message: string): void {
    if (this.tracer) {
      this.tracer.loggedError(message);
      return;
    }
    const { peer, method, target } = this.received;
    const origin = `${this.site.nick} ${peer.address} "${method} ${escapeForLog(target.slice(0, LONGEST_TARGET_LOGGED))}"`;
    this.site.errorLog.write(`[${formatLogTime(new Date())}] (error) ${origin} - ${withoutControls(message)}`);
    this.site.errorLog.flush();
  }
}
