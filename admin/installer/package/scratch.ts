import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const INTERRUPTS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Lends a command an empty folder, which is removed however `work` ends. An interrupt aborts `signal`, and ends the
 * process once `work` has cleaned up. So this is not for the running admin, which has its own way to stop.
 */
export async function withScratch(work: (folder: string, signal: AbortSignal) => Promise<void>): Promise<void> {
  const controller = new AbortController();
  let received: NodeJS.Signals | undefined;
  const interrupt = (name: NodeJS.Signals): void => {
    received = name;
    controller.abort();
  };
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'ctk-package-'));
  for (const name of INTERRUPTS) process.on(name, interrupt);
  try {
    await work(folder, controller.signal);
  } finally {
    await fs.promises.rm(folder, { recursive: true, force: true }).finally(() => {
      for (const name of INTERRUPTS) process.off(name, interrupt);
      if (received) process.kill(process.pid, received);
    });
  }
}
