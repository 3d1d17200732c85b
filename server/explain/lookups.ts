import type { Fault } from '../config/faults.ts';
import { openSite, type Runtime, type Site } from '../config/runtime.ts';

/** Opens the little that routing needs, when it is first needed. Logs, pools and threads stay closed. */
export class Lookups {
  readonly #runtime: Runtime;
  readonly #opened = new Map<Site, Promise<Fault[]>>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  /** Any site's host match may be tried, so these come before the first request. */
  async openHostMatches(): Promise<void> {
    const sites = this.#runtime.sites.all.filter((site) => site.dependencies.some((each) => each.lookupFor === 'host'));
    await Promise.all(sites.map((site) => this.open(site)));
  }

  /** What the site lacks. That puts it out of service, as it would at a start. */
  open(site: Site): Promise<Fault[]> {
    let opening = this.#opened.get(site);
    if (!opening) {
      const wanted = site.dependencies.filter(({ lookupFor }) => lookupFor);
      opening = openSite(this.#runtime, site, wanted);
      this.#opened.set(site, opening);
    }
    return opening;
  }
}
