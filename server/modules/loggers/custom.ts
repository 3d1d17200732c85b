// biome-ignore-all lint/suspicious/noTemplateCurlyInString: ${name} is the configuration's own syntax

import { z } from 'zod';
import { didYouMean } from '../../../ctk/config/index.ts';
import { type ClientOf, compileRealIp } from '../../http/real-ip.ts';
import { accessLogOptions, apacheClock, loggedStatus, requestLine } from '../../logs/fields.ts';
import { compileTemplate, type Macro, parseTemplate } from '../../logs/template.ts';
import type { Request } from '../../pipeline/request.ts';
import { wireFromText } from '../../text/bytes.ts';
import { defineLogger } from '../module.ts';

export const custom = defineLogger({
  name: 'custom',
  title: 'Custom',
  help: 'A line of your own design.',
  options: accessLogOptions.extend({
    access_template: z.string().meta({
      label: 'Template',
      help: 'The line, with macros such as ${status}. A slice takes a part of one: ${http_user_agent}[:40].',
      placeholder: '${ip_remote} [${now}] "${request_first_line}" ${status} ${response_size}',
    }),
  }),
  create(settings, context) {
    const macros = createMacros(compileRealIp(settings, context), apacheClock(settings.utc_time));
    const parts = parseTemplate(settings.access_template);
    for (const part of parts) {
      if (typeof part === 'string' || macros.has(part.macro)) continue;
      const likely = didYouMean(part.macro, macros.keys());
      const fix = likely ? `did you mean "${likely}"?` : `use one of: ${[...macros.keys()].join(', ')}.`;
      context.refuse(['access_template'], `"${part.macro}" is not a known macro.`, fix);
    }
    const format = compileTemplate(parts, macros);
    const writer = context.logs.writer(settings.access, `${context.key}!access`, context.dependOn);
    return (request) => writer.write(format(request));
  },
});

function createMacros(clientOf: ClientOf, now: () => string): Map<string, Macro<Request>> {
  const macros: Record<string, Macro<Request>> = {
    ip_remote: ({ exchange }) => clientOf(exchange).address,
    ip_local: ({ exchange }) => exchange.local.address,
    port_server: ({ exchange }) => String(exchange.local.port),
    protocol: ({ exchange }) => exchange.protocol,
    transport: ({ exchange }) => (exchange.isSecure ? 'https' : 'http'),
    request_first_line: requestLine,
    request: ({ localPath }) => wireFromText(localPath),
    request_original: ({ target }) => wireFromText(target.path),
    query_string: ({ query }) => wireFromText(query),
    status: (request) => String(loggedStatus(request)),
    response_size: ({ exchange }) => String(exchange.bytesSent),
    now,
    time_secs: () => String(Math.floor(Date.now() / 1000)),
    time_msecs: () => String(Date.now()),
    user_remote: ({ user }) => wireFromText(user?.name ?? ''),
    vserver_name: ({ site }) => wireFromText(site.nick),
    vserver_name_req: ({ target, site }) => target.host || wireFromText(site.nick),
    http_host: ({ target }) => target.host,
    http_referrer: ({ exchange }) => exchange.header('referer') ?? '',
    http_user_agent: ({ exchange }) => exchange.header('user-agent') ?? '',
    http_cookie: ({ exchange }) => exchange.header('cookie') ?? '',
  };
  return new Map(Object.entries(macros));
}
