export type { EngineReport, ReportQuery } from '../status/report.ts';
export { isCredential } from './credentials.ts';
export { type LogLine, logLineReader } from './log-lines.ts';
export { engineReport, liveConfig, recentRequests } from './remote.ts';
export type { RecentRequest } from './sampler.ts';
export { type SiteLogs, siteLogs } from './site-logs.ts';
