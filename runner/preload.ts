// Runs in the application's process, before the application.
import modules from 'node:module';
import { register as registerTypeScript } from 'tsx/esm/api';
import { describeFault, type Fault } from '../ctk/app/fault.ts';
import { initialize, resolveAtOnce } from './hooks.ts';

export interface CrashReport {
  ctk: 'crashed';
  fault: Fault;
  isListenError: boolean;
}

// Processes and threads that the application starts run this file too, but only the first reports.
const descriptor = Number(process.env.CTK_RUN_REPORT_FD) || undefined;
delete process.env.CTK_RUN_REPORT_FD;

process.setSourceMapsEnabled(true);
// Hooks run in the reverse of this order, so tsx acts on what ours has resolved.
// Node 26 warns against `register`. Before it, tsx may still use that, and hooks of the two forms keep no order.
if (Number.parseInt(process.versions.node, 10) >= 26) {
  initialize(descriptor);
  (modules as unknown as { registerHooks(hooks: object): void }).registerHooks({ resolve: resolveAtOnce });
} else {
  modules.register('./hooks.js', import.meta.url, { data: descriptor });
}
registerTypeScript();

if (descriptor) {
  process.on('uncaughtException', (error: unknown) => {
    if (process.listenerCount('uncaughtException') > 1) return;
    const isListenError = error instanceof Error && error.name === 'ListenError';
    const fault = isListenError ? { summary: error.message, trace: error.message } : describeFault(error);
    process.send?.({ ctk: 'crashed', fault, isListenError } satisfies CrashReport, () => process.exit(1));
  });
  // ctk-run was killed outright: take the whole process group along.
  process.on('disconnect', () => process.kill(-process.pid, 'SIGKILL'));
  process.channel?.unref();
}
