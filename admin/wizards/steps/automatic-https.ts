import { keyOf } from '../../forms/schema.ts';
import type { Plan } from './plan.ts';
import { openTlsPort, portsOf } from './ports.ts';

export function turnOnAutomaticHttps(plan: Plan, siteKey: string, port?: number): void {
  plan.set(keyOf(plan.config, siteKey, 'auto_https'), { '': true });
  // Left alone, the web server adds port 443, which one that keeps to high ports may have no right to open.
  if (port !== undefined || (portsOf(plan)[0]?.number ?? 80) >= 1024) openTlsPort(plan, port);
}
