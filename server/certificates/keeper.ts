import type { Runtime } from '../config/runtime.ts';
import { withDeadline } from '../deadline.ts';
import type { Controls } from '../status/status.ts';
import type { Identity } from '../tls/credentials.ts';
import { FolderStore } from './folder-store.ts';
import type { Challenge, Delivery } from './holdings.ts';
import { ROOT_ID } from './local-authority.ts';
import { digestOf, ManagedCertificate } from './managed-certificate.ts';
import { certificatesFolder, challengesFor } from './plan.ts';
import type { CertificateOverview, CertificateReport } from './report.ts';
import { WatchedFiles } from './watched-files.ts';

/** The clock is looked at, rather than a timer set, since a machine may sleep or have its time corrected. */
const ROUND_MS = 5000;
const MAX_ORDERS = 8;
/** How long a stop waits for hooks to clean up. */
const CLOSE_SECONDS = 5;

/** Gets and renews every certificate, once for all workers, and sends each to them. */
export class CertificateKeeper {
  readonly #controls: Controls;
  readonly #challenges = new Set<Challenge>();
  readonly #renewals = new Map<ManagedCertificate, Promise<void>>();
  #managed = new Map<string, ManagedCertificate>();
  #watched = new Map<string, WatchedFiles>();
  #store: FolderStore | undefined;
  #loading: Promise<void> | undefined;
  #looking: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(controls: Controls) {
    this.#controls = controls;
  }

  adopt(runtime: Runtime): void {
    this.#adoptFiles(runtime);
    this.#adoptNames(runtime);
    if (this.#managed.size + this.#watched.size === 0) this.#stopRounds();
    else this.#startRounds();
  }

  #startRounds(): void {
    this.#timer ??= setInterval(() => {
      this.#startRenewals();
      void this.#lookAtFiles();
    }, ROUND_MS).unref();
  }

  /** The workers have just read these themselves, so nothing known of them before is kept. */
  #adoptFiles({ sites }: Runtime): void {
    this.#watched = new Map();
    for (const { nick, tls } of sites.all) {
      const files = tls?.credentials?.files;
      if (!files) continue;
      const watched = this.#watched.get(files.id) ?? new WatchedFiles(files);
      this.#watched.set(files.id, watched);
      watched.sites.push(nick);
    }
  }

  #adoptNames({ sites, server, binds }: Runtime): void {
    const before = this.#managed;
    const hasPlainPort = binds.some((bind) => !bind.tls);
    this.#managed = new Map();
    for (const { nick, tls } of sites.all) {
      if (!tls?.automatic) continue;
      const store = this.#storeIn(certificatesFolder(server));
      const { settings } = tls.automatic;
      for (const wanted of tls.automatic.wanted.values()) {
        const { id, name } = wanted;
        const first = this.#managed.get(id);
        first?.sites.push(nick);
        if (first) continue;
        const challenges = challengesFor(name, settings, hasPlainPort);
        const recipe = { account: server.acme, challenges, hook: settings.dns_hook, dnsWaitSeconds: settings.dns_wait };
        let managed = before.get(id);
        if (managed?.store !== store || managed.settings !== digestOf(recipe)) {
          managed = new ManagedCertificate(wanted, recipe, store, (identity) => this.#deliver([id, identity]));
        }
        managed.sites = [nick];
        this.#managed.set(id, managed);
      }
    }
    for (const [id, managed] of before) if (this.#managed.get(id) !== managed) managed.stop();
    const added = [...this.#managed.values()].filter((managed) => before.get(managed.wanted.id) !== managed);
    if (added.length > 0) this.#loading = this.#load(added, this.#loading);
  }

  /** One at a time, so that a thousand names do not open a thousand files. */
  async #load(added: ManagedCertificate[], earlier: Promise<void> | undefined): Promise<void> {
    await earlier;
    for (const managed of added) await managed.load();
    this.#startRenewals();
  }

  #storeIn(folder: string): FolderStore {
    if (this.#store?.folder === folder) return this.#store;
    this.#store = new FolderStore(folder, async (challenge, work) => {
      this.#challenges.add(challenge);
      try {
        await this.#deliver();
        return await work();
      } finally {
        this.#challenges.delete(challenge);
        void this.#deliver();
      }
    });
    return this.#store;
  }

  /** A site has one order at a time, so it cannot take every turn. The local authority waits for no other. */
  #startRenewals(): void {
    for (const managed of this.#managed.values()) {
      if (!managed.isDue || this.#renewals.has(managed)) continue;
      const rivals = [...this.#renewals.keys()].filter(({ isLocal }) => isLocal === managed.isLocal);
      const isFull = rivals.length >= (managed.isLocal ? 1 : MAX_ORDERS);
      if (isFull || rivals.some(({ sites }) => sites[0] === managed.sites[0])) continue;
      const renewal = managed.renew().then(() => {
        this.#renewals.delete(managed);
        this.#startRenewals();
      });
      this.#renewals.set(managed, renewal);
    }
  }

  #lookAtFiles(): Promise<void> {
    const look = async (): Promise<void> => {
      const renewed: [string, Identity][] = [];
      const all = this.#watched;
      for (const [id, watched] of all) {
        const identity = await watched.look();
        if (identity) renewed.push([id, identity]);
      }
      if (renewed.length > 0 && all === this.#watched) await this.#deliver(...renewed);
    };
    this.#looking ??= look().finally(() => {
      this.#looking = undefined;
    });
    return this.#looking;
  }

  /** A worker that is too busy to answer still takes it when it can. */
  #deliver(...identities: Delivery['identities']): Promise<unknown> {
    return this.#controls.ask('takeCertificates', { isWhole: false, identities, challenges: [...this.#challenges] });
  }

  /** For a worker that has just been given a configuration. */
  async everything(): Promise<Delivery> {
    await this.#loading;
    const identities = [...this.#managed, ...this.#watched].flatMap(([id, { identity }]) =>
      identity ? [[id, identity] as const] : [],
    );
    return { isWhole: true, identities, challenges: [...this.#challenges] };
  }

  /** Orders again a certificate whose last order failed. False if there is no such certificate. */
  retry(id: string): boolean {
    const isHurried = this.#managed.get(id)?.hurry() ?? false;
    this.#startRenewals();
    return isHurried;
  }

  /** Like `report`, but with files as they are now. It holds no secret. */
  async overview(): Promise<CertificateOverview> {
    await Promise.all([this.#loading, this.#lookAtFiles()]);
    const local = [...this.#managed.values()].find(({ isLocal }) => isLocal);
    // If the root cannot be read, the next order says so.
    const root = await local?.store.read<Identity>(ROOT_ID).catch(() => undefined);
    return { certificates: this.report(), localRoot: root?.cert };
  }

  report(): CertificateReport[] {
    return [...this.#managed.values(), ...this.#watched.values()].map((each) => each.report());
  }

  #stopRounds(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  async close(): Promise<void> {
    this.#stopRounds();
    for (const managed of this.#managed.values()) managed.stop();
    this.#managed = new Map();
    await withDeadline(Promise.all(this.#renewals.values()), CLOSE_SECONDS).catch(() => {});
  }
}
