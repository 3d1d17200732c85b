import type { Runtime } from '../config/runtime.ts';
import type { HeaderList, Reply } from '../http/exchange.ts';
import { PreparedReply } from '../http/prepared-reply.ts';
import type { Request } from '../pipeline/request.ts';
import { transportHeaders } from '../tls/phases.ts';

/** Adds what every response carries. */
export function sign(request: Request, reply: Reply): Reply {
  const transport = transportHeaders(request);
  const secured = transport.length > 0 ? PreparedReply.filter(reply, transport, withFirst) : reply;
  return PreparedReply.filter(secured, request.runtime, withServerName);
}

function withFirst(reply: Reply, first: HeaderList): Reply {
  return { ...reply, headers: [...first, ...reply.headers] };
}

/** A handler that passes on another server's name keeps it. */
function withServerName(reply: Reply, { product }: Runtime): Reply {
  const isSigned = reply.headers.some(([name]) => name.length === 6 && name.toLowerCase() === 'server');
  return isSigned ? reply : withFirst(reply, [['Server', product]]);
}
