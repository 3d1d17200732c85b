import { z } from 'zod';
import { escapeForLog } from '../../logs/escape.ts';
import { logDestination } from '../../logs/log-files.ts';
import type { Request } from '../../pipeline/request.ts';
import { formatLogTime } from '../../text/dates.ts';
import { type BuildContext, defineLogger, type Logger } from '../module.ts';

/** The customary status for a client that left before there was a response. */
const CLIENT_LEFT = 499;

const options = z.object({
  access: logDestination.meta({ label: 'Destination', help: 'Where the lines are written.' }),
  utc_time: z.boolean().default(false).meta({
    label: 'Times in UTC',
    help: 'Write times in UTC instead of local time.',
    advanced: true,
  }),
});

export const ncsa = defineLogger({
  name: 'ncsa',
  title: 'NCSA common',
  help: 'Client, time, request, status and size.',
  options,
  create: (settings, context) => createLogger(settings, context, () => ''),
});

export const combined = defineLogger({
  name: 'combined',
  title: 'Apache combined',
  help: 'The common format, plus the referring page and the browser.',
  options,
  create: (settings, context) =>
    createLogger(settings, context, ({ exchange }) => {
      return ` ${quote(exchange.header('referer') ?? '-')} ${quote(exchange.header('user-agent') ?? '')}`;
    }),
});

function createLogger(
  { access, utc_time }: z.output<typeof options>,
  { key, logs, dependOn }: BuildContext,
  describeMore: (request: Request) => string,
): Logger {
  const writer = logs.writer(access, `${key}!access`, dependOn);
  let second = 0;
  let time = '';
  return (request) => {
    const now = Math.floor(Date.now() / 1000);
    if (now !== second) [second, time] = [now, formatLogTime(new Date(now * 1000), utc_time)];
    const { peer, method, target, protocol, status = CLIENT_LEFT, bytesSent } = request.exchange;
    const requestLine = quote(`${method} ${target} ${protocol}`);
    writer.write(`${peer.address} - - [${time}] ${requestLine} ${status} ${bytesSent}${describeMore(request)}`);
  };
}

function quote(wire: string): string {
  return `"${escapeForLog(wire)}"`;
}
