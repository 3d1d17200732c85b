import type { IncomingMessage } from 'node:http';
import type { HeaderList } from '../../http/exchange.ts';
import { HEADER_NAME, HEADER_VALUE, valuesOf, without } from '../../http/headers.ts';
import type { CgiHead } from '../cgi-head.ts';
import { brokenAnswer } from '../gateway-error.ts';
import { compileAdditions, compileRewrites, endToEnd, lowerCaseSet } from './edits.ts';
import type { ProxyOptions } from './options.ts';

/** Checks all that the parser lets through when it is told to accept bare line feeds. */
export function readResponseHead({ statusCode: status = 0, rawHeaders }: IncomingMessage): CgiHead {
  if (status < 200 || status > 599) throw brokenAnswer('its status is not a number from 200 to 599');
  const headers: [string, string][] = [];
  for (let at = 0; at < rawHeaders.length; at += 2) {
    const [name = '', value = ''] = rawHeaders.slice(at, at + 2);
    if (!HEADER_NAME.test(name) || !HEADER_VALUE.test(value)) throw brokenAnswer('a header is malformed');
    headers.push([name, value]);
  }
  const framing = [...valuesOf(headers, 'content-length'), ...valuesOf(headers, 'transfer-encoding')];
  const [length] = valuesOf(headers, 'content-length');
  const isClear = framing.every((value) => (length === undefined ? /^chunked$/i : /^\d{1,15}$/).test(value.trim()));
  if (!isClear || framing.length > 1) throw brokenAnswer('its length is ambiguous');
  return { status, headers: endToEnd(headers), length: length === undefined ? undefined : Number(length) };
}

export function compileResponseEdits(options: ProxyOptions): (headers: HeaderList) => HeaderList {
  const ours = ['content-length', 'proxy-authenticate', ...(options.out_preserve_server ? [] : ['server'])];
  const hidden = lowerCaseSet([...ours, ...(options.out_header_hide ?? [])]);
  const add = compileAdditions(options.out_header_add);
  const rewrite = compileRewrites(options.out_rewrite_request);
  const relocate = ([name, value]: HeaderList[number]): HeaderList[number] => [
    name,
    name.toLowerCase() === 'location' ? (rewrite(value) ?? value) : value,
  ];
  return (headers) => add(without(headers, ...hidden).map(relocate));
}
