import net from 'node:net';
import ipaddr from 'ipaddr.js';
import { listensAt } from '../http/arrival.ts';
import { type Endpoint, NO_ADDRESS } from '../http/exchange.ts';
import { type Bind, covers } from '../http/listeners.ts';
import type { Asked } from './question.ts';

/** Where a request comes in. */
export interface Entrance {
  readonly local: Endpoint;
  readonly bind: Bind | undefined;
  /** It is the place that was asked for, and something listens there. */
  readonly isExact: boolean;
  readonly assumption?: string;
}

/** A URL's port need not be a bound one: a router or a container may pass connections on to another. */
export function findEntrance(asked: Asked, binds: readonly Bind[]): Entrance {
  const { isSecure, local } = asked;
  const scheme = isSecure ? 'HTTPS' : 'HTTP';
  const fitting = binds.filter(({ tls }) => tls === isSecure);
  const port = local?.port ?? asked.port ?? (isSecure ? 443 : 80);
  const named = net.isIP(asked.host) ? ipaddr.process(asked.host.replace(/%.*/, '')).toString() : undefined;
  const addressAt = (bind: Bind | undefined): string => {
    if (bind?.path) return NO_ADDRESS;
    if (named && (!bind || covers(bind, named))) return named;
    if (bind?.host && bind.host !== '0.0.0.0' && bind.host !== '::') return bind.host;
    const loopbacks = net.isIPv6(asked.client) ? ['::1', '127.0.0.1'] : ['127.0.0.1', '::1'];
    return loopbacks.find((address) => !bind || covers(bind, address)) ?? '127.0.0.1';
  };

  const atPort = fitting.filter((bind) => bind.port === port);
  const exact = local
    ? atPort.find((bind) => listensAt(bind, local))
    : (atPort.find((bind) => named && covers(bind, named)) ?? atPort[0]);
  if (exact) return { local: local ?? { address: addressAt(exact), port }, bind: exact, isExact: true };

  const bind = local ? undefined : fitting[0];
  const absence = `Nothing listens for ${scheme} on port ${port}${local ? ` of ${local.address}` : ''}.`;
  const instead = bind ? `taken to come in at ${bind.path ?? `port ${bind.port}`}` : 'explained as if something did';
  return {
    local: local ?? { address: addressAt(bind), port: bind?.port ?? port },
    bind,
    isExact: false,
    assumption: `${absence} The request is ${instead}.`,
  };
}
