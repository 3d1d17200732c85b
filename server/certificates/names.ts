// The names that a certificate can hold.
import net from 'node:net';
import { domainToASCII } from 'node:url';
import ipaddr from 'ipaddr.js';

const LABEL = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/;
const MAX_NAME_LENGTH = 253;
/** Reserved by RFC 2606, 6761, 6762 and 8375, or by custom. No public authority issues for them. */
const INTERNAL = /(^|\.)(localhost|test|example|invalid|internal|local|lan|home\.arpa|example\.(com|net|org))$/;

export const isWildcard = (name: string): boolean => name.startsWith('*.');

/** A host name in lower-case ASCII, perhaps after `*.`, or an IP address. Undefined for any other text. */
export function toCertificateName(text: string): string | undefined {
  const address = text.replace(/^\[(.*)\]$/, '$1');
  if (net.isIP(address)) return address.includes('%') ? undefined : ipaddr.parse(address).toString();
  const prefix = isWildcard(text) ? '*.' : '';
  const written = text.slice(prefix.length).replace(/\.$/, '');
  // The URL parser would decode an escape, and stop at a slash.
  if (/[^\w.\u0080-\uffff-]/.test(written)) return undefined;
  const host = domainToASCII(written);
  const isValid = !net.isIP(host) && host.split('.').every((label) => LABEL.test(label));
  return isValid && (prefix + host).length <= MAX_NAME_LENGTH ? prefix + host : undefined;
}

export function isInternal(name: string): boolean {
  const host = isWildcard(name) ? name.slice(2) : name;
  return net.isIP(host) !== 0 || !host.includes('.') || INTERNAL.test(host);
}

/** The names of which a certificate needs one to be good for a request's host. A wildcard stands for one label. */
export function namesCovering(host: string): string[] {
  if (host.startsWith('[')) return [host.slice(1, -1)];
  const dot = host.indexOf('.');
  return dot > 0 ? [host, `*${host.slice(dot)}`] : [host];
}
