import { z } from 'zod';
import { TO_RUNNING_SERVER } from '../../gateway/handover.ts';
import { contentTypeOf } from '../../notation.ts';
import type { Outcome } from '../../pipeline/outcome.ts';
import type { Request } from '../../pipeline/request.ts';
import { freshReply } from '../../status/fresh-reply.ts';
import { findObstacles } from '../../status/readiness.ts';
import { defineHandler, type Handler } from '../module.ts';

const METHODS = ['GET', 'HEAD'];

export const health = defineHandler({
  name: 'health',
  title: 'Health check',
  help: 'Tells a load balancer or a monitor whether this server can take requests: 200 if so, and 503 if not.',
  options: z.object({
    check: z
      .enum(['readiness', 'liveness'])
      .default('readiness')
      .meta({
        label: 'Check',
        help: 'Use readiness to decide where requests go, and liveness to decide on a restart.',
        labels: { readiness: 'Readiness: every site is in service', liveness: 'Liveness: the server answers' },
      }),
    source: z
      .array(z.string().meta({ references: 'source' }))
      .default([])
      .meta({
        label: 'Needed sources',
        help: 'Readiness also fails while all of these are down.',
        item: 'Source',
        references: 'source',
      }),
  }),
  create({ check, source: ids }, { sources, refuse }): Handler {
    for (const [index, id] of ids.entries()) {
      if (check === 'liveness') {
        refuse(['source', index], 'Liveness does not depend on sources.', 'check readiness, or remove the source.');
      } else if (!sources.has(id)) {
        refuse(['source', index], `There is no source ${id}.`, `add source!${id}, or name one that exists.`);
      }
    }
    if (check === 'liveness') return { methods: METHODS, handle: answer, rehearse: answer };
    return {
      methods: METHODS,
      neededSources: ids,
      handle: async (request) => answer(request, await findObstacles(request.runtime, ids)),
      rehearse: () => TO_RUNNING_SERVER,
    };
  },
});

function answer(request: Request, reasons: readonly string[] = []): Outcome {
  const [status, verdict] = reasons.length > 0 ? [503, { status: 'unavailable', reasons }] : [200, { status: 'ok' }];
  return freshReply(request, status, contentTypeOf('json'), `${JSON.stringify(verdict)}\n`);
}
