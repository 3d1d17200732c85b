// What the admin asks of a node. Questions and answers pass through Redis's channels, sealed, and nothing is stored.
import type { CertificateOverview } from '../certificates/report.ts';
import type { RecentRequest } from '../monitor/sampler.ts';
import type { Sums } from '../status/bars.ts';
import type { Span } from '../status/history.ts';
import type { Measurements, ReportQuery } from '../status/report.ts';
import type { FleetLink } from './link.ts';

export const QUESTIONS_VERSION = 1;

export interface Questions {
  measure(query: ReportQuery): Measurements & { workerCount: number };
  siteSums(period: Span, nicks: string[]): [nick: string, sums: Sums][];
  requests(): RecentRequest[];
  certificates(): CertificateOverview;
  retry(id: string): boolean;
}

export interface Question {
  version: number;
  id: string;
  /** By Redis's clock. A copy that is played again later is ignored. */
  expiresAt: number;
  name: string;
  args: unknown[];
}

/** A node first says that it has heard, so that one that is slow can be told from one that is gone. */
export type Reply =
  { type: 'heard'; lead: number } | { type: 'answer'; value: unknown } | { type: 'failure'; reason: string };

/** These name a channel, and are the purposes that its messages are sealed for. */
export const questionsTo = (link: FleetLink, node: string): string => link.key('questions', node);
export const repliesTo = (link: FleetLink, id: string): string => link.key('replies', id);

/** Redis's time, and how far this machine's clock is ahead of it. Both are in milliseconds. */
export async function readClock({ redis }: FleetLink): Promise<{ now: number; lead: number }> {
  const before = Date.now();
  const [seconds, microseconds] = await redis.send<[string, string]>('TIME');
  const now = Number(seconds) * 1000 + Number(microseconds) / 1000;
  return { now, lead: (before + Date.now()) / 2 - now };
}
