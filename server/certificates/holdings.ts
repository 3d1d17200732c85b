// A worker's copy of what the keeper has sent. It outlives reloads.
import type { SharedCall } from '../shared/coordinator.ts';
import type { Identity } from '../tls/credentials.ts';

/** What to show an authority that comes to validate a name. */
export type Challenge =
  | { readonly type: 'http-01'; readonly path: string; readonly answer: string }
  | { readonly type: 'tls-alpn-01'; readonly name: string; readonly identity: Identity };

export interface Delivery {
  /** Whether certificates that it leaves out are to be forgotten. */
  readonly isWhole: boolean;
  readonly identities: readonly (readonly [id: string, identity: Identity])[];
  /** Always all that are open. */
  readonly challenges: readonly Challenge[];
}

export class Holdings {
  readonly identities = new Map<string, Identity>();
  challenges: readonly Challenge[] = [];

  take({ isWhole, identities, challenges }: Delivery): void {
    if (isWhole) this.identities.clear();
    for (const [id, identity] of identities) this.identities.set(id, identity);
    this.challenges = challenges;
  }
}

const HOLDINGS = new WeakMap<SharedCall, Holdings>();

/** All the runtimes of one engine have the same way to the coordinator, so that stands for the engine. */
export function holdingsOf(shared: SharedCall): Holdings {
  const holdings = HOLDINGS.get(shared) ?? new Holdings();
  HOLDINGS.set(shared, holdings);
  return holdings;
}
