export type { EngineReport, ReportQuery } from '../status/report.ts';
export { engineReport, liveConfig, recentRequests } from './remote.ts';
export type { RecentRequest } from './sampler.ts';
