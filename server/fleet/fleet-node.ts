import type { ConfigProblem } from '../../ctk/config/index.ts';
import type { Address } from '../http/listeners.ts';
import type { Heading } from './revision.ts';
import type { Entry } from './roster.ts';

/** A `ctk-server --fleet`, as it last described itself. Times are ISO 8601, by Redis's clock. */
export interface FleetNode {
  name: string;
  version: string | undefined;
  /** One that is `waiting` has no revision that it can serve. A `stranger` has another key: only its name is known. */
  state: 'serving' | 'waiting' | 'draining' | 'away' | 'stranger';
  lastSeen: string;
  startedAt: string | undefined;
  addresses: Address[];
  revision: { number: number; digest: string } | undefined;
  /** Whether that is the fleet's current revision. During a rollout, it may be the next. */
  isCurrent: boolean;
  /** Why it cannot load the current revision. */
  refusal?: { number: number; problems: ConfigProblem[] };
  /** Why its revision is not on its disk, so that it could not restart on it without Redis. */
  diskFault?: string;
  /** What keeps it from being ready, in the words of the `health` handler, or `no_workers`. */
  obstacles: string[];
}

export function describeStranger(name: string, now: number): FleetNode {
  const unknown = { version: undefined, startedAt: undefined, revision: undefined, addresses: [], obstacles: [] };
  return { ...unknown, name, state: 'stranger', lastSeen: new Date(now).toISOString(), isCurrent: false };
}

export function describeNode(entry: Entry, current: Heading | undefined): FleetNode {
  const { name, version, isLive, isDraining, served, seenAt, uptimeMs, addresses, refusal, obstacles } = entry;
  const activity = served ? 'serving' : 'waiting';
  const state = isDraining ? 'draining' : activity;
  return {
    name,
    version,
    state: isLive ? state : 'away',
    lastSeen: new Date(seenAt).toISOString(),
    startedAt: new Date(seenAt - uptimeMs).toISOString(),
    addresses,
    revision: served && { number: served.number, digest: served.digest },
    isCurrent: served !== undefined && served.stamp === current?.stamp,
    ...(refusal && { refusal }),
    ...(entry.diskFault && { diskFault: entry.diskFault }),
    obstacles,
  };
}
