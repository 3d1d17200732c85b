import type { Request } from '../pipeline/request.ts';
import { activityOf } from './activity.ts';

/** Counts a request, and tracks its upload, where the configuration asks for that. */
export function observe(request: Request): undefined {
  const { runtime, site, received: exchange } = request;
  if (runtime.server.collector.$value) activityOf(runtime).count(site.counted ? site.nick : '', exchange);
  const id = runtime.server.post_track && exchange.bodyLength !== 0 ? uploadId(request) : undefined;
  if (id) activityOf(runtime).track(id, exchange);
  return undefined;
}

/** The id that the client chose for an upload, made particular to the site. */
export function uploadId({ exchange, query, site }: Request): string | undefined {
  const id = new URLSearchParams(query).get('X-Progress-ID') ?? exchange.header('x-progress-id');
  return id && id.length <= 128 ? `${site.nick}\n${id}` : undefined;
}
