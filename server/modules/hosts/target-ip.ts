import { z } from 'zod';
import { AddressSet } from '../../config/address-set.ts';
import { address } from '../../config/fields.ts';
import { defineHostMatch, MATCHED } from '../module.ts';

export const targetIp = defineHostMatch({
  name: 'target_ip',
  title: 'Server address',
  help: 'Matches by the address of this machine that the client connected to.',
  options: z.object({
    to: z
      .array(address.meta({ placeholder: '192.0.2.7' }))
      .min(1)
      .meta({
        label: 'Addresses',
        help: 'Local addresses or networks.',
        item: 'Address',
      }),
  }),
  create({ to }, { key, dependOn }) {
    const addresses = new AddressSet(to, `${key}!to`, (name) => dependOn({ ...name, lookupFor: 'host' }));
    return { names: [], suffixes: [], tests: [(_host, local) => (addresses.has(local) ? MATCHED : undefined)] };
  },
});
