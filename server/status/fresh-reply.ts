import { type Outcome, reply } from '../pipeline/outcome.ts';
import type { Request } from '../pipeline/request.ts';

/** An answer that no cache keeps, whatever expiry or caching its rule has inherited. */
export function freshReply(request: Request, status: number, type: string, text: string): Outcome {
  const { expiration: _, ...settings } = request.settings;
  request.settings = settings;
  request.cacheArrival = undefined;
  const headers = [
    ['Content-Type', type],
    ['Cache-Control', 'no-store'],
  ] as const;
  return reply({ status, headers, body: Buffer.from(text) });
}
