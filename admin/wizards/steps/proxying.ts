import { escapeRegex } from '../../text.ts';
import { below, type Keys, numbered } from './keys.ts';
import { backEnd } from './sources.ts';

export interface Forwarding {
  sources: readonly string[];
  /** Where visitors find the application. */
  directory: string;
  /** Where the application believes that it is. */
  base: string;
  isSticky?: boolean;
}

/** The settings for an HTTP application, which learns the visitor's host, address and scheme, and never a visitor's claims. */
export function proxyTo({ sources, directory, base, isSticky }: Forwarding): Keys {
  const [outer, inner] = [encodeURI(directory), encodeURI(base)];
  // An application that reads X-Forwarded-Prefix has put the directory there already.
  const relocation = {
    regex: `^${inner ? escapeRegex(inner) : `(?:${escapeRegex(outer)})?`}(/(?:[^/].*)?)$`,
    substring: `${outer}$1`,
  };
  return {
    ...backEnd('proxy', sources, { isSticky }),
    ...below('handler', {
      in_preserve_host: true,
      ...numbered('in_header_hide', ['Forwarded', 'X-Forwarded-For', 'X-Forwarded-Host', 'X-Forwarded-Prefix']),
      'in_header_add!X-Forwarded-Prefix': (!inner && outer) || undefined,
      ...(inner && below('in_rewrite_request!1', { regex: '^(.*)$', substring: `${inner}$1` })),
      ...(inner !== outer && below('out_rewrite_request!1', relocation)),
    }),
  };
}
