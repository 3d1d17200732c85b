// One call to the service, made as the proxy handler makes its own.
import type { Readable } from 'node:stream';
import { withDeadline } from '../../deadline.ts';
import { trySources } from '../../gateway/connect.ts';
import { asGatewayError, GatewayError } from '../../gateway/gateway-error.ts';
import { sender } from '../../gateway/proxy/retry.ts';
import { NO_UPLOAD } from '../../gateway/upload.ts';
import type { Exchange, HeaderList } from '../../http/exchange.ts';
import { disguise } from '../../pipeline/disguise.ts';
import type { Request } from '../../pipeline/request.ts';
import { questionHeaders } from './question.ts';
import type { ForwardAuth } from './settings.ts';

const MAX_BODY_BYTES = 256 * 1024;

export interface Verdict {
  readonly status: number;
  readonly headers: HeaderList;
  /** Undefined if it is too large. */
  readonly body: Buffer | undefined;
}

/** Rejects with a `GatewayError` unless the whole answer comes in time. */
export async function askService(request: Request, service: ForwardAuth): Promise<Verdict> {
  const { exchange, end } = sideExchange(request.exchange, service.timeoutSeconds);
  const tooLate = (): Error => new GatewayError(504, `It took more than ${service.timeoutSeconds} s.`);
  try {
    const answer = call(Object.assign(Object.create(request), { exchange }), request, service);
    return await withDeadline(answer, service.timeoutSeconds, tooLate);
  } finally {
    end();
  }
}

/** A GET with no body that ends when the call does, and so takes a connection that is still busy with it. */
function sideExchange(main: Exchange, idleSeconds: number): { exchange: Exchange; end(): void } {
  let listeners: (() => void)[] | undefined = [];
  const end = (): void => {
    const waiting = listeners ?? [];
    listeners = undefined;
    for (const listener of waiting) listener();
  };
  main.onEnd(end);
  const exchange = disguise(main, {
    method: 'GET',
    bodyLength: 0,
    awaitsBody: false,
    idleSeconds,
    get hasEnded() {
      return !listeners;
    },
    onEnd: (listener) => (listeners ? listeners.push(listener) : listener()),
  });
  return { exchange, end };
}

async function call(side: Request, main: Request, { balancer, pool, target }: ForwardAuth): Promise<Verdict> {
  const headers = questionHeaders(main);
  const send = sender(true);
  const answer = await trySources(side, balancer, ({ label, endpoint }, dial) => {
    const host: HeaderList[number] = ['Host', 'path' in endpoint ? 'localhost' : label];
    const head = { target, headers: [host, ...headers] };
    return send({ exchange: side.exchange, label, head, upload: NO_UPLOAD, dial, pool, isLenient: false });
  });
  if (!answer) throw new GatewayError(502, 'It cannot be reached.');
  const { head, body } = answer;
  return { status: head.status, headers: head.headers, body: await readBounded(Buffer.isBuffer(body) ? [body] : body) };
}

async function readBounded(body: Readable | Buffer[]): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of body) {
      size += chunk.length;
      if (size > MAX_BODY_BYTES) return undefined;
      chunks.push(chunk);
    }
  } catch (error) {
    throw asGatewayError(error as Error);
  }
  return Buffer.concat(chunks);
}
