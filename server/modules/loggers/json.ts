import { inert } from '../../config/fields.ts';
import { compileRealIp } from '../../http/real-ip.ts';
import { accessLogOptions, loggedStatus, type TimedLogger } from '../../logs/fields.ts';
import { type JsonEntry, loggedText, loggedUrl, toJsonLine } from '../../logs/json-entry.ts';
import type { Request } from '../../pipeline/request.ts';
import { textFromWire } from '../../text/bytes.ts';
import { defineLogger } from '../module.ts';

/** In characters. Together they keep a line within one message of the system log, which would split a longer one. */
const LONGEST = { uri: 4000, referer: 1000, userAgent: 256, user: 64, method: 32 };

export const json = defineLogger({
  name: 'json',
  title: 'JSON',
  help: 'One JSON object on each line, for log collectors. It has the duration, and leaves credentials out.',
  options: accessLogOptions.extend({ utc_time: inert }),
  create(settings, context): TimedLogger {
    const writer = context.logs.writer(settings.access, `${context.key}!access`, context.dependOn);
    const clientOf = compileRealIp(settings, context);
    const starts = new WeakMap<Request, number>();
    const log = (request: Request): void => {
      const now = performance.now();
      const entry = describe(request, clientOf(request.exchange).address, now - (starts.get(request) ?? now));
      writer.write(toJsonLine(entry));
    };
    return Object.assign(log, { starts });
  },
});

function describe(request: Request, client: string, milliseconds: number): JsonEntry {
  const { exchange, site, target, user } = request;
  const [referer, userAgent] = [exchange.header('referer'), exchange.header('user-agent')];
  return {
    time: new Date().toISOString(),
    site: site.nick,
    client,
    user: user ? loggedText(user.name, LONGEST.user) : null,
    method: loggedText(exchange.method, LONGEST.method),
    scheme: exchange.isSecure ? 'https' : 'http',
    host: target.host || null,
    port: request.publicPort || null,
    uri: loggedUrl(request.isMalformed ? exchange.target : target.uri, LONGEST.uri),
    protocol: exchange.protocol,
    status: loggedStatus(request),
    bytes_in: exchange.bytesReceived,
    bytes_out: exchange.bytesSent,
    duration_ms: Math.round(milliseconds * 1000) / 1000,
    source: request.source?.address ?? null,
    referer: referer === undefined ? null : loggedUrl(referer, LONGEST.referer),
    user_agent: userAgent === undefined ? null : loggedText(textFromWire(userAgent), LONGEST.userAgent),
  };
}
