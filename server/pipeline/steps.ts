import { type Outcome, refuseMethod, status } from './outcome.ts';
import type { Request } from './request.ts';
import { parseTarget } from './target.ts';

export function chooseSite(request: Request): undefined {
  const { exchange, runtime } = request;
  const target = parseTarget(exchange);
  if (!target) return;
  const { site, pattern } = runtime.sites.choose(target.host, exchange.local.address);
  request.target = target;
  request.path = target.path;
  request.query = target.query;
  request.site = site;
  request.hostPattern = pattern;
  request.hostRoot = site.hostRoot?.(target.host);
  if (!site.keepAlive) exchange.keepAlive = false;
}

export function checkRefusal({ isMalformed, exchange }: Request): Outcome | undefined {
  if (!isMalformed) return undefined;
  exchange.keepAlive = false;
  return status(exchange.refusal ?? 400);
}

export function checkService({ runtime, site }: Request): Outcome | undefined {
  return runtime.outOfService.has(site) ? status(503) : undefined;
}

/** A body of unknown length is measured by whatever reads it. */
export function checkBodyLength({ exchange, site }: Request): Outcome | undefined {
  return (exchange.bodyLength ?? 0) > site.maxBodyBytes ? status(413) : undefined;
}

export function checkMethod(request: Request): Outcome | undefined {
  const { handler } = request.settings;
  return refuseMethod(request, handler ? handler.methods : []);
}

export function checkAddress({ settings, exchange }: Request): Outcome | undefined {
  return settings.allowFrom?.has(exchange.peer.address) === false ? status(403) : undefined;
}

export function checkConcealed(request: Request): Outcome | undefined {
  return request.site.concealed.some((test) => test(request.file)) ? status(404) : undefined;
}

export function runHandler(request: Request): Outcome | undefined | Promise<Outcome> {
  return request.settings.handler?.handle(request);
}
