import type { Config } from '../../ctk/config/index.ts';
import { NonceCounts } from '../auth/nonce-counts.ts';
import { CertificateKeeper } from '../certificates/keeper.ts';
import type { Runtime } from '../config/runtime.ts';
import { HealthMonitor } from '../health/monitor.ts';
import { Interpreters } from '../interpreters/interpreters.ts';
import { RequestCounts } from '../limits/counts.ts';
import type { RecentRequest } from '../monitor/sampler.ts';
import type { EngineReport, Measurements, ReportQuery } from '../status/report.ts';
import { type Controls, Status } from '../status/status.ts';

function createServices(controls: Controls) {
  return {
    interpreters: new Interpreters(),
    nonces: new NonceCounts(),
    status: new Status(controls),
    certificates: new CertificateKeeper(controls),
    health: new HealthMonitor(controls),
    limits: new RequestCounts(controls.fleet),
  };
}

type Services = ReturnType<typeof createServices>;
type Method<Name extends keyof Services, Key extends keyof Services[Name]> = Extract<
  Services[Name][Key],
  (...args: never[]) => unknown
>;

/**
 * Calls a service that exists once for all workers. Arguments and results travel as JSON. A worker may have fewer
 * rights than the supervisor, so a service takes ids from it, never commands or paths.
 */
export type SharedCall = <Name extends keyof Services, Key extends keyof Services[Name] & string>(
  service: Name,
  method: Key,
  ...args: Parameters<Method<Name, Key>>
) => Promise<Awaited<ReturnType<Method<Name, Key>>>>;

export type UntypedCall = (service: string, method: string, ...args: unknown[]) => Promise<unknown>;

/** For a runtime that is only checked, and serves no request. */
export const NO_SERVICES: SharedCall = () => Promise.reject(new Error('This configuration is not being served.'));

/** Only the coordinator calls these. */
const NOT_FOR_WORKERS = new Set([
  'constructor',
  'adopt',
  'offer',
  'close',
  'report',
  'measure',
  'siteSums',
  'recentRequests',
]);

/** What all workers share, and what outlives a reload. It lives in the supervisor. */
export class Coordinator {
  readonly #services: Services;

  constructor(controls: Controls) {
    this.#services = createServices(controls);
  }

  readonly callByName: UntypedCall = async (name, method, ...args) => {
    const service = Object.hasOwn(this.#services, name) ? this.#services[name as keyof Services] : undefined;
    const isOffered = service && !NOT_FOR_WORKERS.has(method) && Object.hasOwn(Object.getPrototypeOf(service), method);
    if (!isOffered) throw new Error(`There is no shared call ${name}.${method}.`);
    return Reflect.apply(Reflect.get(service, method), service, args);
  };

  readonly call = this.callByName as SharedCall;

  /** Takes up a configuration just before the workers swap to it. */
  adopt(runtime: Runtime, config: Config): void {
    for (const service of Object.values(this.#services)) if ('adopt' in service) service.adopt(runtime, config);
  }

  /** Gives a fleet the certificates that this node already has for a configuration, before any node serves it. */
  offer(runtime: Runtime): Promise<void> {
    return this.#services.certificates.offer(runtime);
  }

  report(query: ReportQuery): Promise<EngineReport> {
    return this.#services.status.report(query, this.#services.interpreters.list());
  }

  measure(query: ReportQuery): Promise<Measurements> {
    return this.#services.status.measure(query, this.#services.interpreters.list());
  }

  readonly siteSums: Status['siteSums'] = (...args) => this.#services.status.siteSums(...args);

  recentRequests(): Promise<RecentRequest[]> {
    return this.#services.status.recentRequests();
  }

  async close(): Promise<void> {
    await Promise.all(Object.values(this.#services).map((service) => 'close' in service && service.close()));
  }
}
