import { z } from 'zod';
import { listensAt } from '../../http/arrival.ts';
import { defineMatcher, MATCHED } from '../module.ts';

const references = 'server!bind';

export const bind = defineMatcher({
  name: 'bind',
  title: 'Incoming port',
  help: 'Matches requests by the listener that they came in on.',
  options: z.object({
    bind: z
      .array(z.string().regex(/^\d+$/, 'Enter the number of a server!bind entry.').meta({ references }))
      .min(1)
      .meta({ label: 'Ports', help: 'Entries of server!bind, by their number.', item: 'Port', references }),
  }),
  create(options) {
    const numbers = new Set(options.bind.map(Number));
    return ({ exchange: { local }, runtime }) => {
      const used = runtime.binds.find((each) => listensAt(each, local));
      return used && numbers.has(Number(used.key.slice(used.key.lastIndexOf('!') + 1))) ? MATCHED : undefined;
    };
  },
});
