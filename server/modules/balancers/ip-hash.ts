import ipaddr from 'ipaddr.js';
import { defineBalancer } from '../module.ts';
import { balancerOptions, SourceRotation } from './balance.ts';

export const ipHash = defineBalancer({
  name: 'ip_hash',
  title: 'By client address',
  help: 'Keeps each client on one source, for as long as the same sources are up.',
  options: balancerOptions,
  create: ({ source }, context) =>
    new SourceRotation(source, context, ({ exchange }) => sumOfBytes(exchange.peer.address)),
});

function sumOfBytes(address: string): number {
  const [withoutZone = ''] = address.split('%', 1);
  const bytes = ipaddr.parse(withoutZone).toByteArray();
  return bytes.reduce((sum, byte) => sum + byte, 0);
}
