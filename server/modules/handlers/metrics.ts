import { z } from 'zod';
import { TO_RUNNING_SERVER } from '../../gateway/handover.ts';
import { type Outcome, status } from '../../pipeline/outcome.ts';
import type { Request } from '../../pipeline/request.ts';
import { EXPOSITION_TYPE, expose } from '../../status/exposition.ts';
import { freshReply } from '../../status/fresh-reply.ts';
import { gatherMetrics } from '../../status/metrics.ts';
import { defineHandler } from '../module.ts';

const FORWARDING_HEADERS = ['forwarded', 'x-forwarded-for', 'x-real-ip'];

export const metrics = defineHandler({
  name: 'metrics',
  title: 'Prometheus metrics',
  help: 'Figures for Prometheus. They name every site, so only this machine gets them unless the rule has allowed addresses or a login.',
  options: z.object({
    latency_by_site: z.boolean().default(false).meta({
      label: 'Latency for each site',
      help: "Adds a histogram of 20 series for each virtual server. The whole server's is always there.",
    }),
  }),
  create: ({ latency_by_site: latencyBySite }) => ({
    methods: ['GET', 'HEAD'],
    handle: async (request) =>
      refuseStranger(request) ??
      freshReply(request, 200, EXPOSITION_TYPE, expose(await gatherMetrics(request.runtime, latencyBySite))),
    rehearse: (request) => refuseStranger(request) ?? TO_RUNNING_SERVER,
  }),
});

function refuseStranger(request: Request): Outcome | undefined {
  const { received, settings } = request;
  // With a site's CORS headers, any web page could read them through an allowed visitor. Programs send no Origin.
  if (received.header('origin') !== undefined) return status(403);
  if (settings.allowFrom || settings.auth || settings.forwardAuth || isFromThisMachine(request)) return undefined;
  request.logError('Metrics are for this machine only, until their rule has allow_from or a login.');
  return status(403);
}

/** A proxy on this machine brings requests from anywhere. */
function isFromThisMachine({ received, proxy }: Request): boolean {
  const { address } = received.peer;
  const isLoopback = address === '::1' || address.startsWith('127.');
  return isLoopback && !proxy && FORWARDING_HEADERS.every((name) => received.header(name) === undefined);
}
