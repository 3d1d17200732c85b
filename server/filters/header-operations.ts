import type { Reply } from '../http/exchange.ts';
import { without } from '../http/headers.ts';
import { PreparedReply } from '../http/prepared-reply.ts';
import type { Request } from '../pipeline/request.ts';

export interface HeaderOperation {
  readonly name: string;
  /** One character for each byte. Undefined removes the header. */
  readonly value: string | undefined;
}

export function operateOnHeaders({ settings: { headerOperations } }: Request, reply: Reply): Reply {
  return headerOperations ? PreparedReply.filter(reply, headerOperations, operate) : reply;
}

function operate(reply: Reply, headerOperations: readonly HeaderOperation[]): Reply {
  let { headers } = reply;
  for (const { name, value } of headerOperations) {
    headers = without(headers, name.toLowerCase());
    if (value !== undefined) headers = [...headers, [name, value]];
  }
  return { ...reply, headers };
}
