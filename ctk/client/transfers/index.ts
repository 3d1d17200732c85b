import { watchDownloads } from './downloads.ts';
import { restoreProgress } from './progress.ts';
import { loadProxies } from './proxies.ts';
import './uploads.ts';

export function setUpTransfers(): void {
  restoreProgress();
  loadProxies();
  watchDownloads();
}
