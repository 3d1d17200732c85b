// Running the system's own tools, such as useradd and systemctl.
import { findProgram } from '../../wizards/steps/machine.ts';
import { popen } from '../commands/popen.ts';
import type { Prerequisite } from './prerequisite.ts';

/** systemd gives a service 90 seconds to stop. */
const TIMEOUT_SECONDS = 120;

/** Resolves to what it printed. It is not cancelled with the install: cut short, it could leave the system's files locked. */
export async function runTool(name: string, ...args: string[]): Promise<string> {
  const program = findProgram(new RegExp(`^${name}$`));
  if (!program) throw new Error(`This machine has no ${name}.`);
  const { retcode, stdout, stderr } = await popen([program, ...args], { timeoutSeconds: TIMEOUT_SECONDS });
  if (retcode !== 0) throw new Error(stderr.trim() || `${name} ended with status ${retcode}.`);
  return stdout.trim();
}

/** For an installer that makes users or services. */
export function requireRoot(): Prerequisite {
  return {
    title: "Root's rights",
    check: async () => (process.geteuid?.() === 0 ? { ok: true } : { ok: false, note: 'Start the admin as root.' }),
  };
}
