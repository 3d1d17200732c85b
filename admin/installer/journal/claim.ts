// Which process is working on an installation. A claimant makes a file of its own and then looks for others', so two
// can never both succeed, and the claim of a process that has ended counts for nothing.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { startOf } from '../../changes/draft-store.ts';
import { BusyError } from '../../history/lock.ts';
import { namesIn } from './folders.ts';

const NAME = /^claim-([1-9]\d*)-[\da-f]+$/;
const BOOT_ID = '/proc/sys/kernel/random/boot_id';

export const BUSY = 'Another admin is working on this application.';

/** Returns what gives the claim up. Throws a `BusyError` if another process has it. */
export function claim(folder: string): () => void {
  const own = claimName(process.pid);
  if (!own) throw new Error('This system has neither /proc nor ps, so a running installation could not be recognised.');
  const remove = (name: string) => fs.rmSync(path.join(folder, name), { force: true });
  fs.writeFileSync(path.join(folder, own), '', { mode: 0o600 });
  for (const other of namesIn(folder).filter((name) => NAME.test(name) && name !== own)) {
    const isTaken = isLive(other);
    remove(isTaken ? own : other);
    if (isTaken) throw new BusyError(BUSY);
  }
  return () => remove(own);
}

export function isClaimed(folder: string): boolean {
  return namesIn(folder).some((name) => NAME.test(name) && isLive(name));
}

function isLive(name: string): boolean {
  return claimName(Number(NAME.exec(name)?.[1])) === name;
}

/** Differs from that of any later process with the same id, also after a reboot. Undefined if none is running. */
function claimName(pid: number): string | undefined {
  const start = fs.existsSync(BOOT_ID) ? startByProc(pid) : startByPs(pid);
  return start ? `claim-${pid}-${createHash('sha256').update(start).digest('hex').slice(0, 16)}` : undefined;
}

function startByProc(pid: number): string | undefined {
  const ticks = startOf(pid);
  return ticks && fs.readFileSync(BOOT_ID, 'utf8') + ticks;
}

function startByPs(pid: number): string | undefined {
  const env = { LC_ALL: 'C', TZ: 'UTC' };
  return spawnSync('/bin/ps', ['-o', 'lstart=', '-p', String(pid)], { env, encoding: 'utf8' }).stdout?.trim();
}
