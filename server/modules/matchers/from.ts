import { z } from 'zod';
import { AddressSet } from '../../config/address-set.ts';
import { address } from '../../config/fields.ts';
import { defineMatcher, MATCHED } from '../module.ts';

export const from = defineMatcher({
  name: 'from',
  title: 'Client address',
  help: "Matches requests by the client's address. No header affects it, except a trusted proxy's.",
  options: z.object({
    from: z
      .array(address.meta({ placeholder: '192.0.2.0/24' }))
      .min(1)
      .meta({ label: 'Addresses', help: 'Addresses, networks or host names.', item: 'Address' }),
  }),
  create(options, { key, dependOn }) {
    const addresses = new AddressSet(options.from, `${key}!from`, dependOn);
    return ({ exchange }) => (addresses.has(exchange.peer.address) ? MATCHED : undefined);
  },
});
