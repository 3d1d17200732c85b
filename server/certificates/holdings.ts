// A worker's copy of what the keeper has sent. It outlives reloads.
import type { SharedCall } from '../shared/coordinator.ts';
import type { Identity } from '../tls/credentials.ts';

/** What to show an authority that comes to validate a name. */
export type Challenge =
  | { readonly type: 'http-01'; readonly path: string; readonly answer: string }
  | { readonly type: 'tls-alpn-01'; readonly name: string; readonly identity: Identity };

/** What the authority asks for: a path, or a host name. Only the first starts with a slash. */
export function subjectOf(challenge: Challenge): string {
  return challenge.type === 'http-01' ? challenge.path : challenge.name;
}

export interface Delivery {
  /** Whether certificates that it leaves out are to be forgotten. */
  readonly isWhole: boolean;
  readonly identities: readonly (readonly [id: string, identity: Identity])[];
  /** Always all that are open. */
  readonly challenges: readonly Challenge[];
}

export class Holdings {
  readonly identities = new Map<string, Identity>();
  readonly #shared: SharedCall;
  #challenges: readonly Challenge[] = [];
  #isAlone = false;

  constructor(shared: SharedCall) {
    this.#shared = shared;
  }

  take({ isWhole, identities, challenges }: Delivery): void {
    if (isWhole) this.identities.clear();
    for (const [id, identity] of identities) this.identities.set(id, identity);
    this.#challenges = challenges;
  }

  /** This server's own, or else another node's. The first answer tells whether there is a fleet to ask. */
  async findChallenge(subject: string): Promise<Challenge | undefined> {
    const own = this.#challenges.find((challenge) => subjectOf(challenge) === subject);
    if (own || this.#isAlone) return own;
    const found = await this.#shared('certificates', 'challenge', subject).catch(() => undefined);
    this.#isAlone = found?.isAlone ?? false;
    return found?.challenge;
  }
}

const HOLDINGS = new WeakMap<SharedCall, Holdings>();

/** All the runtimes of one engine have the same way to the coordinator, so that stands for the engine. */
export function holdingsOf(shared: SharedCall): Holdings {
  const holdings = HOLDINGS.get(shared) ?? new Holdings(shared);
  HOLDINGS.set(shared, holdings);
  return holdings;
}
