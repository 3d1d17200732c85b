import net from 'node:net';
import os from 'node:os';
import { type Context, HTTPError } from '../../ctk/index.ts';

export interface HostPolicy {
  hosts: readonly string[];
  /** With login off, only this machine may ask, whatever server stands in front. */
  isLoopbackOnly: boolean;
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || /^(::ffff:)?127(\.\d{1,3}){3}$/.test(host);
}

/** Refuses unknown host names, by which a web page could point its own domain at this port (DNS rebinding). */
export function checkHost({ headers, ip }: Context['request'], { hosts, isLoopbackOnly }: HostPolicy): true {
  if (isLoopbackOnly && !isLoopback(ip)) throw new HTTPError(403, 'With login off, only this machine is answered.');
  const name = (headers.host ?? '')
    .toLowerCase()
    .replace(/:\d*$/, '')
    .replace(/^\[|\]$/g, '');
  const known = isLoopbackOnly ? hosts : [...hosts, os.hostname()];
  if (isLoopback(name) || net.isIP(name) || known.some((host) => host.toLowerCase() === name)) return true;
  throw new HTTPError(403, `The admin does not answer to "${name}". If it should, start it with --allow-host.`);
}
