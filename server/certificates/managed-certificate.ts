import { createHash, X509Certificate } from 'node:crypto';
import { announce } from '../logs/streams.ts';
import type { Identity } from '../tls/credentials.ts';
import type { Recipe } from './acme.ts';
import { issueLocally, isUnderAnotherRoot } from './local-authority.ts';
import { LOCAL, type WantedCertificate } from './plan.ts';
import { adviceFor, toProblem } from './problems.ts';
import { checkIdentity, type Failure, type Issued, isNewer, issueTime, readIssued, type Stored } from './records.ts';
import { type CertificateReport, explainFailure, type Facts, factsOf } from './report.ts';
import {
  courtesyMs,
  isTimeToRenew,
  isTimeToRetry,
  type Life,
  lifeOf,
  mustOrderAlone,
  renewalTime,
  retryTime,
} from './schedule.ts';
import { type CertificateStore, Postponed } from './store.ts';

export function digestOf(recipe: Recipe): string {
  return createHash('sha256').update(JSON.stringify(recipe)).digest('base64url');
}

/** The certificate of one name: what there is, and getting the next. No method rejects. */
export class ManagedCertificate {
  /** The nicks of the sites that want it. */
  sites: string[] = [];
  readonly settings: string;
  readonly #stop = new AbortController();
  #issued: Issued | undefined;
  #facts: Facts | undefined;
  #life: Life | undefined;
  #failure: Failure | undefined;
  /** The failure whose pause is cut short. A later one, which may be another node's, has its own. */
  #hurriedAt: number | undefined;
  #ownFailures = 0;
  /** Since when a fleet has given this node no turn. */
  #waiting: { since: number; fault: string | undefined } | undefined;
  /** A local certificate whose root the fleet has given up. */
  #orphan: Issued | undefined;
  #isLoaded = false;

  constructor(
    readonly wanted: WantedCertificate,
    readonly recipe: Recipe,
    readonly store: CertificateStore,
    readonly onChange: (identity: Identity) => Promise<unknown>,
  ) {
    this.settings = digestOf(recipe);
  }

  get identity(): Identity | undefined {
    return this.#issued && { cert: this.#issued.cert, key: this.#issued.key };
  }

  get isLocal(): boolean {
    return this.wanted.issuer === LOCAL;
  }

  get isDue(): boolean {
    if (!this.#isLoaded) return false;
    if (!this.#failure) return !this.#isFresh;
    const courtesy = this.store.alone ? courtesyMs(this.#ownFailures) : 0;
    return this.#failure.at === this.#hurriedAt || isTimeToRetry(this.#failure.retryAt + courtesy, this.store.now());
  }

  get #isFresh(): boolean {
    if (!this.#issued || !this.#life || this.#issued === this.#orphan) return false;
    const now = this.store.now();
    // Redis's clock ran ahead when it was made. Deleting its file would not help, since the fleet puts that back.
    if (this.store.alone && this.isLocal && this.#life.start > now) return false;
    return !isTimeToRenew(this.#issued.renewAt, this.#life, now);
  }

  async load(): Promise<void> {
    await this.#readStore().catch((error) => this.#fail(error));
    this.#isLoaded = true;
  }

  /** Takes up what another node has stored. If that cannot be read, the next order says so. */
  async refresh(): Promise<void> {
    const stored = await this.#readStore().catch(() => undefined);
    // What failed may have been only the reading.
    if (stored && this.#isFresh) this.#failure = undefined;
    if (!this.isDue) this.#waiting = undefined;
  }

  /** Cuts short the pause after a failure. False if there has been none. */
  hurry(): boolean {
    this.#hurriedAt = this.#failure?.at;
    return (this.#failure ?? this.#waiting?.fault) !== undefined;
  }

  stop(): void {
    this.#stop.abort();
  }

  /** False if it is still due, since a fleet has given this node no turn. */
  async renew(): Promise<boolean> {
    const { store } = this;
    const postponed = await this.#renewIn(store);
    if (!postponed) {
      this.#waiting = undefined;
      return true;
    }
    const { name } = this.wanted;
    const { fault } = postponed;
    if (fault && !this.#waiting?.fault) announce(`The certificate for ${name} waits for Redis. ${fault}`);
    this.#waiting = { since: this.#waiting?.since ?? store.now(), fault };
    if (store.alone && this.#life && mustOrderAlone(this.#life, this.#waiting.since, store.now())) {
      announce(`The certificate for ${name} is running out, so this node orders it without the others.`);
      await this.#renewIn(store.alone);
    }
    return false;
  }

  async #renewIn(store: CertificateStore): Promise<Postponed | undefined> {
    const { id } = this.wanted;
    try {
      await store.exclusively(id, this.#stop.signal, async (signal) => {
        // Another engine may have done the work meanwhile. And what failed may have been only the saving.
        const stored = await this.#readStore();
        if (this.#isFresh) this.#failure = undefined;
        else if (this.isDue) await this.#order(store, signal);
        if (stored.issued?.cert === this.#issued?.cert && stored.failure === this.#failure) return;
        await store.write(id, { issued: this.#issued, failure: this.#failure } satisfies Stored);
      });
    } catch (error) {
      if (error instanceof Postponed && !this.#stop.signal.aborted) return error;
      this.#fail(error);
    }
    return undefined;
  }

  async #readStore(): Promise<Stored> {
    const { wanted, store } = this;
    const stored = (await store.read<Stored>(wanted.id)) ?? {};
    const { failure } = stored;
    const issued = stored.issued && readIssued(wanted.id, stored.issued);
    // A server that joins may bring one that no client trusts. It issues that again, and the rest keep theirs till then.
    const isWorse = this.#issued && (await this.#isOrphan(issued)) && !(await this.#isOrphan(this.#issued));
    if (issued && !isWorse && isNewer(issued, this.#issued)) await this.#take(issued);
    const held = this.#issued;
    if (await this.#isOrphan(held)) this.#orphan = held;
    const isNews = failure?.settings === this.settings && failure.at >= (this.#failure?.at ?? 0);
    if (isNews && !this.#isFresh) this.#failure = failure;
    return stored;
  }

  async #isOrphan(issued: Issued | undefined): Promise<boolean> {
    return issued && this.store.alone && this.isLocal ? isUnderAnotherRoot(issued.cert, this.store) : false;
  }

  /** Rejects only if it is cut short, which is no failure to store: whoever takes over should not pause. */
  async #order(store: CertificateStore, signal: AbortSignal): Promise<void> {
    const { wanted, recipe } = this;
    try {
      const identity = await (this.isLocal
        ? issueLocally(wanted.name, store, signal)
        : import('./acme.ts').then(({ orderByAcme }) => orderByAcme(wanted, recipe, store, signal)));
      const leaf = checkIdentity(wanted.name, identity, 'serverInternal', "The authority's certificate");
      const issuedAt = Math.max(store.now(), this.#issued ? issueTime(this.#issued) + 1 : 0);
      await this.#take({ ...identity, renewAt: renewalTime(lifeOf(leaf), store.now()), issuedAt });
      if (!this.isLocal) announce(`Got a certificate for ${wanted.name}, valid until ${leaf.validTo}.`);
    } catch (error) {
      if (signal.aborted || error instanceof Postponed) throw error;
      this.#fail(error);
    }
  }

  async #take(issued: Issued): Promise<void> {
    this.#issued = issued;
    this.#facts = factsOf(issued.cert);
    this.#life = lifeOf(new X509Certificate(issued.cert));
    if (this.#isFresh) [this.#failure, this.#ownFailures] = [undefined, 0];
    // Loading is followed by one delivery of everything.
    if (this.#isLoaded) await this.onChange({ cert: issued.cert, key: issued.key });
  }

  #fail(error: unknown): void {
    if (this.#stop.signal.aborted) return;
    const problem = toProblem(error);
    const { type, message: reason } = problem;
    const count = (this.#failure?.count ?? 0) + 1;
    const now = this.store.now();
    const at = Math.max(now, (this.#failure?.at ?? 0) + 1);
    this.#failure = { at, type, reason, count, retryAt: retryTime(problem, count, now), settings: this.settings };
    this.#ownFailures++;
    announce(`The certificate for ${this.wanted.name} has failed: ${reason} Fix: ${adviceFor(type)}`);
  }

  report(): CertificateReport {
    const { since = 0, fault } = this.#waiting ?? {};
    const obstacle = fault && this.isDue ? { at: since, type: 'fleet', reason: fault } : undefined;
    return {
      ...this.#facts,
      id: this.wanted.id,
      sites: this.sites,
      names: [this.wanted.name],
      source: this.isLocal ? 'local' : 'acme',
      nextOrderAt: this.#failure?.retryAt ?? this.#issued?.renewAt ?? this.store.now(),
      isOrdering: this.isDue && !obstacle,
      failure: explainFailure(obstacle ?? this.#failure),
    };
  }
}
