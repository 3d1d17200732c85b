import type { TimedLogger } from '../logs/fields.ts';
import type { Request } from '../pipeline/request.ts';
import { activityOf } from './activity.ts';

/** Counts a request when it ends, and tracks its upload where the configuration asks for that. */
export function observe(request: Request): undefined {
  const { runtime, received: exchange } = request;
  const activity = activityOf(runtime);
  const startedAt = performance.now();
  exchange.onEnd(() => activity.count(request, startedAt));
  (request.site.accessLog as TimedLogger | undefined)?.starts?.set(request, startedAt);
  const id = runtime.server.post_track && exchange.bodyLength !== 0 ? uploadId(request) : undefined;
  if (id) activity.track(id, exchange);
  return undefined;
}

/** The id that the client chose for an upload, made particular to the site. */
export function uploadId({ exchange, query, site }: Request): string | undefined {
  const id = new URLSearchParams(query).get('X-Progress-ID') ?? exchange.header('x-progress-id');
  return id && id.length <= 128 ? `${site.nick}\n${id}` : undefined;
}
