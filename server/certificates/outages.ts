import type { Site } from '../config/runtime.ts';
import type { Holdings } from './holdings.ts';

/** The sites that are out of service. A site is added once for each dependency that fails. */
export class Outages extends Set<Site> {
  readonly #causes = new Map<Site, number>();

  override add(site: Site): this {
    this.#causes.set(site, (this.#causes.get(site) ?? 0) + 1);
    return super.add(site);
  }

  /** Gives sites the pairs that the keeper could read. Those that lack nothing else return to service. */
  mendFrom({ identities }: Holdings): void {
    for (const [site, causes] of this.#causes) {
      const credentials = site.tls?.credentials;
      const identity = credentials?.files && identities.get(credentials.files.id);
      if (!identity) continue;
      const left = causes - credentials.mend(identity);
      this.#causes.set(site, left);
      if (left === 0) this.delete(site);
    }
  }
}
