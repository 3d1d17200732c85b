import { createHash, createPrivateKey, X509Certificate } from 'node:crypto';
import net from 'node:net';
import tls from 'node:tls';
import { announce } from '../logs/streams.ts';
import { describeError } from '../system-error.ts';
import type { Identity } from '../tls/credentials.ts';
import type { Recipe } from './acme.ts';
import { issueLocally } from './local-authority.ts';
import { LOCAL, type WantedCertificate } from './plan.ts';
import { adviceFor, CertificateProblem, toProblem } from './problems.ts';
import { type CertificateReport, explainFailure, type Facts, factsOf } from './report.ts';
import { renewalTime, retryTime } from './schedule.ts';
import type { CertificateStore } from './store.ts';

interface Issued extends Identity {
  readonly renewAt: number;
}

interface Failure {
  readonly at: number;
  readonly type: string;
  readonly reason: string;
  /** Failures in a row. */
  readonly count: number;
  readonly retryAt: number;
  /** A digest of the settings that failed. Others are tried at once. */
  readonly settings: string;
}

/** What is stored for a name. The key is in the same record as its certificate, so the two cannot get out of step. */
interface Stored {
  readonly issued?: Issued;
  readonly failure?: Failure;
}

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
  #failure: Failure | undefined;
  #isLoaded = false;
  #isHurried = false;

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
    return this.#isLoaded && (this.#isHurried || this.#dueAt <= Date.now());
  }

  get #dueAt(): number {
    return this.#failure?.retryAt ?? this.#issued?.renewAt ?? Date.now();
  }

  async load(): Promise<void> {
    await this.#readStore().catch((error) => this.#fail(error));
    this.#isLoaded = true;
  }

  /** Cuts short the pause after a failure. False if there has been none. */
  hurry(): boolean {
    this.#isHurried = this.#failure !== undefined;
    return this.#isHurried;
  }

  stop(): void {
    this.#stop.abort();
  }

  async renew(): Promise<void> {
    const { id } = this.wanted;
    try {
      await this.store.exclusively(id, this.#stop.signal, async () => {
        // Another engine may have done the work meanwhile. And what failed may have been only the saving.
        const stored = await this.#readStore();
        const isFresh = this.#issued !== undefined && this.#issued.renewAt > Date.now();
        if (isFresh) this.#failure = undefined;
        else if (this.isDue) await this.#order().catch((error) => this.#fail(error));
        if (stored.issued?.cert === this.#issued?.cert && stored.failure === this.#failure) return;
        await this.store.write(id, { issued: this.#issued, failure: this.#failure } satisfies Stored);
      });
    } catch (error) {
      this.#fail(error);
    }
    this.#isHurried = false;
  }

  async #readStore(): Promise<Stored> {
    const { id } = this.wanted;
    const stored = (await this.store.read<Stored>(id)) ?? {};
    const { issued, failure } = stored;
    if (failure?.settings === this.settings && failure.at >= (this.#failure?.at ?? 0)) this.#failure = failure;
    if (issued && !(this.#issued && this.#issued.renewAt >= issued.renewAt)) {
      this.#check(issued, 'format', `The certificate in ${id}.json`);
      await this.#take({ ...issued, renewAt: Number(issued.renewAt) || 0 });
    }
    return stored;
  }

  async #order(): Promise<void> {
    const { wanted, recipe, store } = this;
    const { signal } = this.#stop;
    const identity = await (this.isLocal
      ? issueLocally(wanted.name, store, signal)
      : import('./acme.ts').then(({ orderByAcme }) => orderByAcme(wanted, recipe, store, signal)));
    const leaf = this.#check(identity, 'serverInternal', "The authority's certificate");
    this.#failure = undefined;
    await this.#take({ ...identity, renewAt: renewalTime(leaf) });
    if (!this.isLocal) announce(`Got a certificate for ${wanted.name}, valid until ${leaf.validTo}.`);
  }

  #check({ cert, key }: Identity, type: string, subject: string): X509Certificate {
    const { name } = this.wanted;
    try {
      const leaf = new X509Certificate(cert);
      const isNamed = net.isIP(name) ? leaf.checkIP(name) : factsOf(cert).names.includes(name);
      if (!isNamed) throw new Error(`it is not for ${name}`);
      if (!leaf.checkPrivateKey(createPrivateKey(key))) throw new Error('it is for another key');
      tls.createSecureContext({ cert, key });
      return leaf;
    } catch (error) {
      throw new CertificateProblem(type, `${subject} cannot be used: ${describeError(error)}.`);
    }
  }

  async #take(issued: Issued): Promise<void> {
    this.#issued = issued;
    this.#facts = factsOf(issued.cert);
    // Loading is followed by one delivery of everything.
    if (this.#isLoaded) await this.onChange({ cert: issued.cert, key: issued.key });
  }

  #fail(error: unknown): void {
    if (this.#stop.signal.aborted) return;
    const problem = toProblem(error);
    const { type, message: reason } = problem;
    const count = (this.#failure?.count ?? 0) + 1;
    this.#failure = {
      at: Date.now(),
      type,
      reason,
      count,
      retryAt: retryTime(problem, count),
      settings: this.settings,
    };
    announce(`The certificate for ${this.wanted.name} has failed: ${reason} Fix: ${adviceFor(type)}`);
  }

  report(): CertificateReport {
    return {
      ...this.#facts,
      id: this.wanted.id,
      sites: this.sites,
      names: [this.wanted.name],
      source: this.isLocal ? 'local' : 'acme',
      nextOrderAt: this.#dueAt,
      isOrdering: this.isDue,
      failure: explainFailure(this.#failure),
    };
  }
}
