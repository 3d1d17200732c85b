// A worker imports this first, so that these hold while the engine is still loading.
import type { FromWorker } from './messages.ts';

const LEAVING: FromWorker = { type: 'leaving' };

// A signal sent to the whole process group is the supervisor's to act on.
for (const signal of ['SIGHUP', 'SIGUSR1', 'SIGUSR2']) process.on(signal, () => {});
for (const signal of ['SIGINT', 'SIGTERM'])
  process.on(signal, () => process.send?.(LEAVING, undefined, undefined, () => {}));
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
process.on('disconnect', () => process.exit(0));
