import { z } from 'zod';
import type { Runtime } from '../../config/runtime.ts';
import type { Notation } from '../../notation.ts';
import { renderInfoPage } from '../../pages/info-page.ts';
import { HTML_TYPE } from '../../pages/layout.ts';
import { reply } from '../../pipeline/outcome.ts';
import { dataReply } from '../../status/data-reply.ts';
import type { Summary } from '../../status/status.ts';
import { defineHandler } from '../module.ts';

const NOTATION_BY_ENDING: Record<string, Notation> = { js: 'json', py: 'python', php: 'php', ruby: 'ruby' };

export const serverInfo = defineHandler({
  name: 'server_info',
  title: 'Server status',
  help: 'A page about the running server. Below it, info/js has the same as JSON.',
  options: z.object({
    type: z
      .enum(['normal', 'just_about', 'connection_details'])
      .default('normal')
      .meta({
        label: 'Detail',
        help: "Connections show other visitors' addresses and requests, so restrict who may see them.",
        labels: { normal: 'Figures', just_about: 'The product only', connection_details: 'Figures and connections' },
      }),
  }),
  create: ({ type }, { shared }) => ({
    methods: ['GET', 'HEAD'],
    rehearse: () => reply({ status: 200, headers: [] }),
    async handle({ path, runtime }) {
      const summary = type === 'just_about' ? undefined : await shared('status', 'summary');
      const connections = type === 'connection_details' ? summary?.connections : undefined;
      const notation = NOTATION_BY_ENDING[/\/info\/(js|py|php|ruby)$/.exec(path)?.[1] ?? ''];
      if (notation) {
        const details = connections && { detailed_connections: connections };
        return dataReply(
          { version: runtime.product, ...(summary && describe(summary, runtime)), ...details },
          notation,
        );
      }
      const body = renderInfoPage(runtime.product, summary, connections);
      return reply({ status: 200, headers: [HTML_TYPE, ['Cache-Control', 'no-store']], body });
    },
  }),
});

function describe(
  { traffic, uptimeSeconds, workers, connectionCount }: Summary,
  { server, sites, binds }: Runtime,
): object {
  return {
    traffic: { tx: traffic?.sent ?? -1, rx: traffic?.received ?? -1 },
    uptime: { seconds: uptimeSeconds },
    config: { threads: workers, ipv6: server.ipv6, tls: binds.some(({ tls }) => tls), vservers: sites.all.length },
    connections: { number: connectionCount },
  };
}
