import type { Runtime } from '../config/runtime.ts';
import { withDeadline } from '../deadline.ts';
import type { Controls } from '../status/status.ts';
import type { Identity } from '../tls/credentials.ts';
import { findChallenge } from './fleet/challenges.ts';
import type { Challenge, Delivery } from './holdings.ts';
import { ROOT_ID } from './local-authority.ts';
import { digestOf, ManagedCertificate } from './managed-certificate.ts';
import { certificatesFolder, challengesFor } from './plan.ts';
import { Renewals } from './renewals.ts';
import type { CertificateOverview, CertificateReport } from './report.ts';
import { Storage } from './storage.ts';
import { WatchedFiles } from './watched-files.ts';

/** The clock is looked at, rather than a timer set, since a machine may sleep or have its time corrected. */
const ROUND_MS = 5000;
/** How long a stop waits for hooks to clean up. */
const CLOSE_SECONDS = 5;
/** No path of a challenge, and no host name, is longer. */
const MAX_SUBJECT_LENGTH = 300;

/** Gets and renews every certificate, once for all workers, and sends each to them. */
export class CertificateKeeper {
  readonly #controls: Controls;
  readonly #storage: Storage;
  readonly #renewals = new Renewals(() => this.#managed.values());
  #managed = new Map<string, ManagedCertificate>();
  #watched = new Map<string, WatchedFiles>();
  #loading: Promise<void> | undefined;
  #looking: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(controls: Controls) {
    this.#controls = controls;
    this.#storage = new Storage(controls.fleet, {
      onChallenges: () => this.#deliver(),
      onRecord: (id) => void this.#refresh(id),
    });
  }

  adopt(runtime: Runtime): void {
    this.#adoptFiles(runtime);
    this.#adoptNames(runtime);
    if (this.#managed.size + this.#watched.size === 0) this.#stopRounds();
    else this.#startRounds();
  }

  /**
   * Gives a fleet what this node's folder has for a configuration that is only being checked. Otherwise the first node
   * to swap would order what this one has had all along.
   */
  async offer({ sites, server }: Runtime): Promise<void> {
    const all = sites.all.flatMap(({ tls }) => [...(tls?.automatic?.wanted.values() ?? [])]);
    const added = all.filter(({ id }) => !this.#managed.has(id));
    if (added.length > 0) await this.#storage.offer(certificatesFolder(server), added);
  }

  #startRounds(): void {
    this.#timer ??= setInterval(() => {
      this.#renewals.startRound();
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
      const store = this.#storage.in(certificatesFolder(server));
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
    this.#storage.follow([...this.#managed.values()].map(({ wanted }) => wanted));
    const added = [...this.#managed.values()].filter((managed) => before.get(managed.wanted.id) !== managed);
    if (added.length > 0) this.#loading = this.#load(added, this.#loading);
  }

  /** One at a time, so that a thousand names do not open a thousand files. */
  async #load(added: ManagedCertificate[], earlier: Promise<void> | undefined): Promise<void> {
    await earlier;
    for (const managed of added) await managed.load();
    this.#renewals.start();
  }

  /** Another root concerns every local certificate. */
  async #refresh(id: string): Promise<void> {
    const concerned =
      id === ROOT_ID ? [...this.#managed.values()].filter(({ isLocal }) => isLocal) : [this.#managed.get(id)];
    for (const managed of concerned) await managed?.refresh();
    if (concerned.some((managed) => managed?.isDue)) this.#renewals.start();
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
    return this.#controls.ask('takeCertificates', {
      isWhole: false,
      identities,
      challenges: [...this.#storage.challenges],
    });
  }

  /** For a worker that has just been given a configuration. */
  async everything(): Promise<Delivery> {
    await this.#loading;
    const identities = [...this.#managed, ...this.#watched].flatMap(([id, { identity }]) =>
      identity ? [[id, identity] as const] : [],
    );
    return { isWhole: true, identities, challenges: [...this.#storage.challenges] };
  }

  /** Another node's open challenge, for a worker that is asked for this path or name. */
  async challenge(subject: string): Promise<{ isAlone: boolean; challenge?: Challenge }> {
    const { fleet } = this.#controls;
    if (!fleet || subject.length > MAX_SUBJECT_LENGTH) return { isAlone: !fleet };
    return { isAlone: false, challenge: await findChallenge(fleet, subject) };
  }

  /** Orders again a certificate whose last order failed. False if there is no such certificate. */
  retry(id: string): boolean {
    const isHurried = this.#managed.get(id)?.hurry() ?? false;
    this.#renewals.startRound();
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
    this.#storage.close();
    await withDeadline(this.#renewals.ended(), CLOSE_SECONDS).catch(() => {});
  }
}
