import { z } from 'zod';
import { defineMatcher, MATCHED } from '../module.ts';

export const tls = defineMatcher({
  name: 'tls',
  title: 'HTTPS',
  help: 'Matches requests that come over TLS.',
  options: z.object({}),
  create() {
    return ({ exchange }) => (exchange.isSecure ? MATCHED : undefined);
  },
});
