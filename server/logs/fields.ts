// What the access log formats have in common.
import { z } from 'zod';
import { realIpKeys } from '../http/real-ip.ts';
import type { Logger } from '../modules/module.ts';
import type { Request } from '../pipeline/request.ts';
import { clock, formatLogTime } from '../text/dates.ts';
import { logDestination } from './destination.ts';

/** The customary status for a client that left before there was a response. */
const CLIENT_LEFT = 499;

export const accessLogOptions = z.object({
  access: logDestination.meta({ label: 'Destination', help: 'Where the lines are written.' }),
  utc_time: z.boolean().default(false).meta({
    label: 'Times in UTC',
    help: 'Write times in UTC instead of local time.',
    advanced: true,
  }),
  ...realIpKeys,
});

/** A logger that has `starts` finds there when each request arrived, by `performance.now()`. */
export type TimedLogger = Logger & { readonly starts?: WeakMap<Request, number> };

/** An error page that is served in a request's place does not hide what went wrong. */
export function loggedStatus({ exchange, failed }: Request): number {
  return failed?.status ?? exchange.status ?? CLIENT_LEFT;
}

export function requestLine({ exchange: { method, target, protocol } }: Request): string {
  return `${method} ${target} ${protocol}`;
}

/** Gives `07/Mar/2011:14:05:09 +0100`. */
export function apacheClock(isUtc: boolean): () => string {
  return clock((time) => formatLogTime(time, isUtc));
}
