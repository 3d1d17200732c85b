import type { z } from 'zod';
import { compileRealIp } from '../../http/real-ip.ts';
import { escapeForLog, escapeWord } from '../../logs/escape.ts';
import { accessLogOptions, apacheClock, loggedStatus, requestLine } from '../../logs/fields.ts';
import type { Request } from '../../pipeline/request.ts';
import { wireFromText } from '../../text/bytes.ts';
import { type BuildContext, defineLogger, type Logger } from '../module.ts';

export const ncsa = defineLogger({
  name: 'ncsa',
  title: 'NCSA common',
  help: 'Client, user, time, request, status and size.',
  options: accessLogOptions,
  create: (settings, context) => createLogger(settings, context, () => ''),
});

export const combined = defineLogger({
  name: 'combined',
  title: 'Apache combined',
  help: 'The common format, plus the referring page and the browser.',
  options: accessLogOptions,
  create: (settings, context) =>
    createLogger(settings, context, ({ exchange }) => {
      return ` ${quote(exchange.header('referer') ?? '-')} ${quote(exchange.header('user-agent') ?? '')}`;
    }),
});

function createLogger(
  settings: z.output<typeof accessLogOptions>,
  context: BuildContext,
  describeMore: (request: Request) => string,
): Logger {
  const writer = context.logs.writer(settings.access, `${context.key}!access`, context.dependOn);
  const clientOf = compileRealIp(settings, context);
  const now = apacheClock(settings.utc_time);
  return (request) => {
    const { exchange, user } = request;
    const who = `${clientOf(exchange).address} - ${user?.name ? escapeWord(wireFromText(user.name)) : '-'}`;
    const what = `${quote(requestLine(request))} ${loggedStatus(request)} ${exchange.bytesSent}`;
    writer.write(`${who} [${now()}] ${what}${describeMore(request)}`);
  };
}

function quote(wire: string): string {
  return `"${escapeForLog(wire)}"`;
}
