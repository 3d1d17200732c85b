import type { HeaderList, Reply } from '../http/exchange.ts';
import type { Request } from '../pipeline/request.ts';
import { transportHeaders } from '../tls/phases.ts';

/** Adds what every response carries. A handler that passes on another server's name keeps it. */
export function sign(request: Request, reply: Reply): Reply {
  const isSigned = reply.headers.some(([name]) => name.length === 6 && name.toLowerCase() === 'server');
  const server: HeaderList = isSigned ? [] : [['Server', request.runtime.product]];
  return { ...reply, headers: [...server, ...transportHeaders(request), ...reply.headers] };
}
