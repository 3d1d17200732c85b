// Orders a certificate for one name: RFC 8555.
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Authorization, Client, Order } from 'acme-client';
import { announce } from '../logs/streams.ts';
import type { Identity } from '../tls/credentials.ts';
import { readCertificates } from '../tls/pem-files.ts';
import { createTransport, type Transport } from './acme-transport.ts';
import { runHook } from './dns-hook.ts';
import type { ChallengeType, WantedCertificate } from './plan.ts';
import { CertificateProblem, readProblem, toProblem } from './problems.ts';
import { type AcmeSettings, LETS_ENCRYPT } from './settings.ts';
import { accountIdOf, type CertificateStore } from './store.ts';

const FIRST_POLL_MS = 100;
const LONGEST_POLL_MS = 5000;
const DECISION_SECONDS = 180;

type Library = typeof import('acme-client');
type Offer = Authorization['challenges'][number];

/** How a name is ordered. */
export interface Recipe {
  readonly account: AcmeSettings;
  readonly challenges: readonly ChallengeType[];
  readonly hook: string | undefined;
  readonly dnsWaitSeconds: number;
}

/** A challenge has failed, where another kind might pass. */
class ChallengeFailure extends CertificateProblem {}

export async function orderByAcme(
  { name, issuer }: WantedCertificate,
  recipe: Recipe,
  store: CertificateStore,
  signal: AbortSignal,
): Promise<Identity> {
  const library = await import('acme-client');
  const accountId = accountIdOf(issuer);
  const client = await store.exclusively(accountId, signal, async () => {
    let account = await store.read<{ key: string }>(accountId);
    if (!account) {
      account = { key: String(await library.crypto.createPrivateEcdsaKey()) };
      await store.write(accountId, account);
    }
    return logIn(library, account.key, recipe.account, signal);
  });

  const ordering = new Ordering(library, client, name, recipe, store, signal);
  const failures: CertificateProblem[] = [];
  const reasons: string[] = [];
  // A failed challenge spoils its order, so each kind gets a new one.
  for (const type of recipe.challenges) {
    try {
      return await ordering.run(type);
    } catch (error) {
      const problem = toProblem(error);
      failures.push(problem);
      reasons.push(error instanceof ChallengeFailure ? `${type.toUpperCase()}: ${problem.message}` : problem.message);
      if (!(error instanceof ChallengeFailure)) break;
    }
  }
  throw new CertificateProblem(failures[0]?.type ?? 'other', reasons.join(' — '), failures.at(-1)?.waitMs);
}

/** The account is found by its key each time, so one that the authority has forgotten is made again. */
async function logIn(
  library: Library,
  accountKey: string,
  settings: AcmeSettings,
  signal: AbortSignal,
): Promise<Client> {
  const { directory = LETS_ENCRYPT, email, ca_file: rootFile, eab_key_id: kid, eab_key: hmacKey } = settings;
  const externalAccountBinding = kid && hmacKey ? { kid, hmacKey } : undefined;
  const client = new library.Client({ directoryUrl: directory, accountKey, externalAccountBinding });
  // Every request of the library passes through this one method, which its types leave out.
  const { http } = client as Client & { http: { request: Transport } };
  http.request = createTransport(rootFile ? readCertificates(rootFile).map(String) : undefined, signal);

  const contact = email ? { contact: [`mailto:${email}`] } : {};
  try {
    await client.createAccount({ ...contact, onlyReturnExisting: true }).catch((error) => {
      if (toProblem(error).type !== 'accountDoesNotExist') throw error;
      return client.createAccount({ ...contact, termsOfServiceAgreed: true });
    });
  } catch (error) {
    const { type, message } = toProblem(error);
    throw type === 'unauthorized' || type === 'malformed' ? new CertificateProblem('account', message) : error;
  }
  return client;
}

class Ordering {
  constructor(
    readonly library: Library,
    readonly client: Client,
    readonly name: string,
    readonly recipe: Recipe,
    readonly store: CertificateStore,
    readonly signal: AbortSignal,
  ) {}

  async run(type: ChallengeType): Promise<Identity> {
    const { client, name, library } = this;
    const order = await client.createOrder({ identifiers: [{ type: net.isIP(name) ? 'ip' : 'dns', value: name }] });
    for (const authorization of await client.getAuthorizations(order)) {
      if (authorization.status !== 'valid') await this.#prove(order, authorization, type);
    }
    await this.#awaitOrder(order, 'ready');
    const [key, request] = await library.crypto.createCsr({ altNames: [name] }, await this.#newKey());
    await client.finalizeOrder(order, request);
    return { cert: await client.getCertificate(await this.#awaitOrder(order, 'valid')), key: String(key) };
  }

  async #prove(order: Order, authorization: Authorization, type: ChallengeType): Promise<void> {
    const { client, name, store, library } = this;
    const isChosen = (offer: Offer): boolean => offer.type === type;
    const offer = authorization.challenges.find(isChosen);
    if (!offer) throw new ChallengeFailure('challenge', `The authority does not offer this challenge for ${name}.`);
    const answer = await client.getChallengeKeyAuthorization(offer);

    const validate = async (): Promise<void> => {
      await client.completeChallenge(offer);
      const [decided] = await this.#poll(
        () => client.getAuthorizations({ ...order, authorizations: [authorization.url] }),
        ([each]) => each?.status !== 'pending',
      );
      if (decided?.status === 'valid') return;
      const problem = readProblem(
        decided?.challenges.find(isChosen)?.error,
        `The authorization is ${decided?.status}.`,
      );
      throw new ChallengeFailure(problem.type, problem.message);
    };
    if (type === 'dns-01') return this.#withRecord(answer, validate);
    if (type === 'http-01') {
      return store.whileAnswering({ type, path: `/.well-known/acme-challenge/${offer.token}`, answer }, validate);
    }
    const [key, cert] = await library.crypto.createAlpnCertificate(authorization, answer, await this.#newKey());
    return store.whileAnswering({ type, name, identity: { cert: String(cert), key: String(key) } }, validate);
  }

  async #withRecord(value: string, validate: () => Promise<void>): Promise<void> {
    const { name, signal } = this;
    const { hook = '', dnsWaitSeconds } = this.recipe;
    const record = `_acme-challenge.${name.replace(/^\*\./, '')}.`;
    try {
      await runHook(hook, ['present', record, value], signal);
      await sleep(dnsWaitSeconds * 1000, undefined, { signal });
      await validate();
    } finally {
      // Also after a hook that failed half way. A record left behind is no reason to lose the certificate.
      await runHook(hook, ['cleanup', record, value]).catch((error) =>
        announce(`The record ${record} may be left behind. ${toProblem(error).message}`),
      );
    }
  }

  async #awaitOrder(order: Order, wanted: Order['status']): Promise<Order> {
    const decided = await this.#poll(
      () => this.client.getOrder(order),
      ({ status }) => status === wanted || status === 'invalid',
    );
    if (decided.status !== wanted) throw readProblem(decided.error, 'The authority has refused the order.');
    return decided;
  }

  async #poll<T>(read: () => Promise<T>, isDecided: (value: T) => boolean): Promise<T> {
    const deadline = performance.now() + DECISION_SECONDS * 1000;
    for (let pause = FIRST_POLL_MS; performance.now() < deadline; pause = Math.min(pause * 2, LONGEST_POLL_MS)) {
      const value = await read();
      if (isDecided(value)) return value;
      await sleep(pause, undefined, { signal: this.signal });
    }
    throw new CertificateProblem('serverInternal', `The authority has not decided within ${DECISION_SECONDS} seconds.`);
  }

  #newKey(): Promise<Buffer> {
    return this.library.crypto.createPrivateEcdsaKey();
  }
}
