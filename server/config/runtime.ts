import type { ForwardAuth } from '../auth/forward/settings.ts';
import type { AuthSettings } from '../auth/rule-auth.ts';
import type { FileCache } from '../files/file-cache.ts';
import type { Source } from '../gateway/source.ts';
import type { ConnectionPolicy } from '../http/exchange.ts';
import type { Bind } from '../http/listeners.ts';
import type { RateLimit } from '../limits/settings.ts';
import type { LogFiles, LogWriter } from '../logs/log-files.ts';
import type { ErrorHandler } from '../modules/error-handler.ts';
import type { Handler, HostMatch, Logger, Matcher } from '../modules/module.ts';
import type { SiteIndex } from '../pipeline/site-index.ts';
import type { HostRoot } from '../roots/host-roots.ts';
import type { SharedCall } from '../shared/coordinator.ts';
import type { ServerTls, SiteTls } from '../tls/compile.ts';
import type { AddressSet } from './address-set.ts';
import type { ResponseSettings } from './compile-responses.ts';
import type { Fault } from './faults.ts';
import type { ServerSettings } from './schema/server.ts';

/** What a rule can set. A property that it leaves to lower rules is absent, never undefined. */
export interface RuleSettings extends AuthSettings, ResponseSettings {
  readonly onlySecure?: true;
  readonly handler?: Handler;
  readonly documentRoot?: string;
  readonly allowFrom?: AddressSet;
  readonly forwardAuth?: ForwardAuth;
  readonly rateLimit?: RateLimit;
  readonly idleSeconds?: number;
  readonly noLog?: true;
}

export interface Rule {
  /** Such as `vserver!10!rule!100`. */
  readonly key: string;
  readonly match: Matcher;
  readonly isFinal: boolean;
  readonly settings: RuleSettings;
}

/** A virtual server. */
export interface Site {
  /** Such as `vserver!10`. */
  readonly key: string;
  readonly tls: SiteTls | undefined;
  readonly nick: string;
  readonly hostMatch: HostMatch | undefined;
  readonly documentRoot: string;
  readonly hostRoot: HostRoot | undefined;
  /** `path` lies below a user's home, and has a slash at its start only. */
  readonly userDirectory: { readonly path: string; readonly rules: readonly Rule[] } | undefined;
  readonly errorHandler: ErrorHandler | undefined;
  /** Whether the traffic collector keeps figures for it. */
  readonly counted: boolean;
  readonly indexNames: readonly string[];
  readonly keepAlive: boolean;
  readonly maxBodyBytes: number;
  /** Highest priority first. */
  readonly rules: readonly Rule[];
  /** Tests for the files that no rule serves. */
  readonly concealed: readonly ((file: string) => boolean)[];
  /** With forward authentication, the plain names of the headers that only its service may set. */
  readonly identityHeaders: ReadonlySet<string> | undefined;
  readonly accessLog: Logger | undefined;
  readonly errorLog: LogWriter;
  readonly dependencies: readonly Dependency[];
}

/** Something that a site needs from this machine. Both steps fail by throwing an error that reads as a reason. */
export interface Dependency {
  readonly key: string;
  readonly fix: string;
  /** The site can run without it, so its absence is only a warning. */
  readonly isOptional?: boolean;
  /** Routing needs it, to choose the site or within it. Opening it only looks something up, so Explain does that too. */
  readonly lookupFor?: 'host' | 'rules';
  /** Finds out whether it is there, and changes nothing. */
  check(): unknown;
  /** Makes it ready, before the first request. */
  open?(): unknown;
  /** Lets it go, after the last request. It may be called without `open`, or twice. */
  close?(): void;
}

/** A configuration, compiled. Building one touches nothing outside the process; `openRuntime` does. */
export interface Runtime {
  readonly server: ServerSettings;
  readonly tls: ServerTls | undefined;
  readonly sources: ReadonlyMap<string, Source | undefined>;
  readonly shared: SharedCall;
  /** What the server as a whole needs. These are only checked, never opened. */
  readonly dependencies: readonly Dependency[];
  readonly binds: readonly Bind[];
  readonly workerCount: number;
  readonly pidFile: string | undefined;
  readonly policy: ConnectionPolicy;
  /** The value of the Server header. */
  readonly product: string;
  readonly sites: SiteIndex;
  readonly logs: LogFiles;
  readonly files: FileCache;
  /** Sites whose dependencies could not be opened. They answer 503. */
  readonly outOfService: Set<Site>;
}

/** What this machine lacks. Changes nothing. */
export async function checkRuntime({ sites, dependencies: own }: Runtime): Promise<Fault[]> {
  const dependencies = [...own, ...sites.all.flatMap((site) => site.dependencies)];
  const faults = await Promise.all(dependencies.map((dependency) => attempt(dependency, 'check')));
  return faults.flat();
}

/** Opens logs and resolves names. Returns what this machine lacks. */
export async function openRuntime(runtime: Runtime): Promise<Fault[]> {
  return (await Promise.all(runtime.sites.all.map((site) => openSite(runtime, site, site.dependencies)))).flat();
}

/** Opens these dependencies of a site, and puts the site out of service if it cannot do without one that fails. */
export async function openSite(
  { outOfService }: Runtime,
  site: Site,
  dependencies: readonly Dependency[],
): Promise<Fault[]> {
  const openings = dependencies.map(async (dependency) => {
    const faults = await attempt(dependency, 'open');
    if (faults.length > 0 && !dependency.isOptional) outOfService.add(site);
    return faults;
  });
  return (await Promise.all(openings)).flat();
}

export function closeRuntime({ sites, logs }: Runtime): void {
  for (const { dependencies } of sites.all) for (const dependency of dependencies) dependency.close?.();
  logs.close();
}

async function attempt(dependency: Dependency, step: 'check' | 'open'): Promise<Fault[]> {
  try {
    await dependency[step]?.();
    return [];
  } catch (error) {
    const { key, fix, isOptional } = dependency;
    return [{ severity: isOptional ? 'warning' : 'error', host: true, key, reason: (error as Error).message, fix }];
  }
}
