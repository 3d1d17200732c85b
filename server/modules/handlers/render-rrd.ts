import { z } from 'zod';
import { TO_RUNNING_SERVER } from '../../gateway/handover.ts';
import { reply, status } from '../../pipeline/outcome.ts';
import { drawGraph } from '../../status/graph.ts';
import { PERIODS, type Period } from '../../status/history.ts';
import { rrdKeys } from '../../status/settings.ts';
import type { Counter } from '../../status/status.ts';
import { defineHandler } from '../module.ts';

const GRAPHS: Record<string, { title: string; counters: Counter[] }> = {
  accepts: { title: 'Connections a second', counters: ['accepted'] },
  timeouts: { title: 'Timeouts a second', counters: ['timeouts'] },
  traffic: { title: 'Bytes a second', counters: ['sent', 'received'] },
};

const GRAPH_NAME = new RegExp(
  `/(?:server_(${Object.keys(GRAPHS).join('|')})|vserver_traffic_([^/]+))_(${Object.keys(PERIODS).join('|')})\\.png$`,
);

export const renderRrd = defineHandler({
  name: 'render_rrd',
  title: 'Traffic graphs',
  help: 'Draws graphs such as server_traffic_1h.png. It needs the traffic collector.',
  options: z.object(rrdKeys),
  create: (_, { shared }) => ({
    methods: ['GET', 'HEAD'],
    rehearse: ({ path }) => (GRAPH_NAME.test(path) ? TO_RUNNING_SERVER : status(503)),
    async handle(request) {
      const [, kind = 'traffic', nick = null, period] = GRAPH_NAME.exec(request.path) ?? [];
      const graph = GRAPHS[kind];
      const rates = graph && period && (await shared('status', 'rates', graph.counters, period as Period, nick));
      if (!rates) {
        request.logError(period ? 'Nothing counts this traffic: see server!collector.' : 'No graph has this name.');
        return status(503);
      }
      const series = graph.counters.map((label, index) => ({ label, rates: rates[index] ?? [] }));
      const body = await drawGraph(graph.title, period as Period, series);
      return reply({
        status: 200,
        headers: [
          ['Content-Type', 'image/png'],
          ['Cache-Control', 'no-cache'],
        ],
        body,
      });
    },
  }),
});
