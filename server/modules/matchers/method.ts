import { z } from 'zod';
import { defineMatcher, MATCHED } from '../module.ts';

const METHODS = `get post head put options delete trace connect patch purge copy lock unlock mkcol move notify poll
  propfind proppatch search subscribe unsubscribe report version-control checkout uncheckout checkin update label
  mkworkspace mkactivity baseline-control merge invalid`.split(/\s+/);

export const method = defineMatcher({
  name: 'method',
  title: 'Method',
  help: 'Matches requests by their HTTP method.',
  options: z.object({
    method: z.enum(METHODS).meta({
      label: 'Method',
      help: 'Exactly this one: GET does not cover HEAD.',
      labels: Object.fromEntries(METHODS.map((name) => [name, name.toUpperCase()])),
    }),
  }),
  create(options) {
    const wanted = options.method.toUpperCase();
    return ({ exchange }) => (exchange.method === wanted ? MATCHED : undefined);
  },
});
