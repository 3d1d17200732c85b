import { z } from 'zod';
import type { Runtime } from '../../config/runtime.ts';
import { TO_RUNNING_SERVER } from '../../gateway/handover.ts';
import { type Outcome, reply, status } from '../../pipeline/outcome.ts';
import type { Request } from '../../pipeline/request.ts';
import { dataReply } from '../../status/data-reply.ts';
import { defineHandler } from '../module.ts';

const MAX_BODY_BYTES = 16 * 1024;
const MAX_COMMANDS = 100;

type Command = (runtime: Runtime, argument: string) => unknown;

const COMMANDS = new Map<string, Command>(
  Object.entries({
    'get server.ports': ({ binds }) =>
      binds.map(({ key, host = '', port, path, tls }) => ({
        id: key.split('!').at(-1),
        bind: path ?? host,
        port,
        tls,
      })),
    async 'get server.traffic'({ shared }) {
      const { traffic } = await shared('status', 'summary');
      return { tx: traffic?.sent ?? -1, rx: traffic?.received ?? -1 };
    },
    'get server.thread_num': async ({ shared }) => ({ thread_num: (await shared('status', 'summary')).workers }),
    'get server.connections': async ({ shared }) => (await shared('status', 'summary')).connections,
    async 'get server.sources'({ shared, sources }) {
      const interpreters = await shared('interpreters', 'list');
      return [...sources].map(([id, source]) => {
        const interpreter = interpreters.find((each) => each.id === id);
        return { id, type: interpreter ? 'interpreter' : 'host', bind: source?.label, pid: interpreter?.pid ?? null };
      });
    },
    'get server.trace': () => ({ trace: null }),
    'set server.trace': () => ({ error: 'This server has no trace output.' }),
    'set server.backup_mode': ({ shared }, value) =>
      /^(on|off|1|0)$/.test(value)
        ? shared('status', 'holdLogs', value === 'on' || value === '1').then((isHeld) => ({ backup_mode: isHeld }))
        : { error: 'Give on or off.' },
    'kill server.source': async ({ shared }, id) => ({ killed: await shared('interpreters', 'kill', id) }),
    'close server.connection': async ({ shared }, id) => ({ closed: await shared('status', 'closeConnection', id) }),
    restart: async ({ shared }) => ({ restart: await shared('status', 'reload') }),
  } satisfies Record<string, Command>),
);

export const admin = defineHandler({
  name: 'admin',
  title: 'Remote control',
  help: 'Takes commands by POST, and drops cached pages by PURGE. Restrict the rule: it checks nobody itself.',
  options: z.object({}),
  create: () => ({
    methods: ['POST', 'PURGE'],
    handle: (request) =>
      refuseBrowser(request) ?? (request.exchange.method === 'PURGE' ? purge(request) : runCommands(request)),
    rehearse: (request) => refuseBrowser(request) ?? TO_RUNNING_SERVER,
  }),
});

/** Any web page could make the browser of an allowed visitor post here. Programs send no Origin. */
function refuseBrowser({ exchange }: Request): Outcome | undefined {
  return exchange.header('origin') === undefined ? undefined : status(403);
}

async function purge({ runtime, site, target }: Request): Promise<Outcome> {
  const wasCached = await runtime.shared('status', 'purge', site.key, target.path, target.query);
  return wasCached ? reply({ status: 200, headers: [] }) : status(404);
}

async function runCommands({ exchange, runtime }: Request): Promise<Outcome> {
  let text = '';
  try {
    for await (const chunk of exchange.body().iterator({ destroyOnReturn: false })) {
      text += chunk.toString('latin1');
      if (text.length > MAX_BODY_BYTES) return status(413);
    }
  } catch {
    return status(400);
  }
  const lines = text.split('\n').flatMap((line) => line.trim() || []);
  if (lines.length > MAX_COMMANDS) return status(413);
  const results: unknown[] = [];
  for (const words of lines.map((line) => line.split(/\s+/))) {
    const command = COMMANDS.get(words.slice(0, 2).join(' '));
    results.push(command ? await command(runtime, words[2] ?? '') : { error: 'There is no such command.' });
  }
  return dataReply(results);
}
