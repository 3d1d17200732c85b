// A worker's side of an interpreter.
import type { Source } from '../gateway/source.ts';
import type { Request } from '../pipeline/request.ts';
import { revisionOf } from './revision.ts';

interface Lease {
  readonly handle: Promise<number | undefined>;
  requests: number;
  expiry?: NodeJS.Timeout;
}

/** A lease outlasts its last request by this much, so that a busy worker does not talk to the supervisor at all. */
const LINGER_MS = 200;

const leases = new WeakMap<Source, Lease>();

/**
 * Keeps a reload from stopping the source's interpreter until this request has ended. Gives a function that starts
 * the interpreter, and resolves when it listens.
 */
export async function leaseInterpreter(request: Request, source: Source): Promise<() => Promise<void>> {
  const { shared, server } = request.runtime;
  const lease = leases.get(source) ?? {
    handle: shared('interpreters', 'hold', source.id, revisionOf(source, server), process.pid),
    requests: 0,
  };
  leases.set(source, lease);
  lease.requests++;
  clearTimeout(lease.expiry);

  const release = async (): Promise<void> => {
    leases.delete(source);
    const handle = await lease.handle;
    if (handle) await shared('interpreters', 'release', handle, process.pid);
  };
  request.exchange.onEnd(() => {
    if (--lease.requests === 0) lease.expiry = setTimeout(() => release().catch(() => {}), LINGER_MS).unref();
  });

  const handle = await lease.handle;
  return () => shared('interpreters', 'start', handle ?? 0, request.site.key);
}
