import type { HeaderList } from '../../http/exchange.ts';
import type { Field } from '../head-reader.ts';
import { compileAdditions, compileRewrites, lowerCaseSet } from './edits.ts';
import type { ProxyOptions } from './options.ts';

export function compileResponseEdits(options: ProxyOptions): (headers: HeaderList) => HeaderList {
  const ours = ['proxy-authenticate', ...(options.out_preserve_server ? [] : ['server'])];
  const hidden = lowerCaseSet([...ours, ...(options.out_header_hide ?? [])]);
  const add = compileAdditions(options.out_header_add);
  const rewrite = compileRewrites(options.out_rewrite_request);
  return (headers) => {
    const kept: Field[] = [];
    for (const field of headers) {
      const name = field[0].toLowerCase();
      if (!hidden.has(name)) kept.push(name === 'location' ? [field[0], rewrite(field[1]) ?? field[1]] : field);
    }
    return add(kept);
  };
}
