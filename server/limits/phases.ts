import ipaddr from 'ipaddr.js';
import { type Outcome, status } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';
import type { SharedCall } from '../shared/coordinator.ts';
import { Gate } from './gate.ts';

/** By the way to the supervisor, which outlives a reload. */
const gates = new WeakMap<SharedCall, Gate>();

/** A request counts once against each limit that it meets, however often it restarts. */
export function checkRateLimit(request: Request): Outcome | undefined | Promise<Outcome | undefined> {
  const limit = request.settings.rateLimit;
  if (!limit || request.limitsMet?.includes(limit)) return undefined;
  request.limitsMet = [...(request.limitsMet ?? []), limit];
  const { address } = request.received.peer;
  if (limit.exempt?.has(address)) return undefined;
  const waitMs = gateFor(request.runtime.shared).enter(limit, clientOf(address));
  return typeof waitMs === 'number' ? refusal(waitMs) : waitMs.then(refusal);
}

/** Who is counted. One subscriber has at least a /64 of IPv6, and could use a new address for each request. */
export function clientOf(address: string): string {
  if (!address.includes(':')) return address;
  const { parts } = ipaddr.IPv6.parse(address.split('%', 1)[0] ?? '');
  return `${new ipaddr.IPv6([...parts.slice(0, 4), 0, 0, 0, 0])}/64`;
}

function gateFor(shared: SharedCall): Gate {
  const gate = gates.get(shared) ?? new Gate(shared);
  gates.set(shared, gate);
  return gate;
}

function refusal(waitMs: number): Outcome | undefined {
  return waitMs > 0 ? status(429, [['Retry-After', String(Math.ceil(waitMs / 1000))]]) : undefined;
}
