import type { App } from '../../ctk/index.ts';
import type { Frame } from '../pages/frame.ts';
import { LogCatalog } from './log-catalog.ts';
import { logsScreen } from './logs.ts';
import { statusScreen } from './status.ts';

export function publishMonitor(app: App, frame: Frame): void {
  const catalog = new LogCatalog(frame.draft);
  app.publish('^/status$', () => frame.page(statusScreen(frame.draft)));
  app.publish('^/logs$', async () => frame.page(logsScreen(frame.draft, await catalog.current())));
}
