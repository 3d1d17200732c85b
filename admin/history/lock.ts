// One apply at a time among the admins of a file. Each claimant makes a file of its own and then looks for others', so
// clearing away the claim of a killed process can never remove a live one.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const MAX_WAIT_MS = 30_000;
const MAX_RETRY_DELAY_MS = 100;
const RENEW_MS = 2000;
/** A claim that has not been renewed for this long is a dead process's, whose id has been given to another. */
const EXPIRY_MS = 60_000;

/** In a container, a restarted admin has the process id of the one that was killed. */
const ownClaims = new Set<string>();

export class BusyError extends Error {}

/** Runs `task` while no other admin applies to `file`. Throws a `BusyError` if the wait is too long. */
export async function withApplyLock<T>(file: string, task: () => Promise<T>): Promise<T> {
  // By the real path, so that an admin that was given a link to the file meets the others.
  const folder = `${fs.existsSync(file) ? fs.realpathSync(file) : file}.admin`;
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const claim = path.join(folder, `lock-${process.pid}-${randomUUID()}`);
  const renewal = setInterval(() => fs.utimes(claim, new Date(), new Date(), () => {}), RENEW_MS);
  ownClaims.add(claim);
  try {
    const deadline = performance.now() + MAX_WAIT_MS;
    while (!tryClaim(claim)) {
      if (performance.now() > deadline) throw new BusyError('Another admin is applying a change to this file.');
      await sleep(Math.random() * MAX_RETRY_DELAY_MS);
    }
    return await task();
  } finally {
    clearInterval(renewal);
    ownClaims.delete(claim);
    fs.rmSync(claim, { force: true });
  }
}

function tryClaim(claim: string): boolean {
  const folder = path.dirname(claim);
  fs.writeFileSync(claim, '', { mode: 0o600 });
  for (const name of fs.readdirSync(folder)) {
    const [other, pid] = [path.join(folder, name), Number(/^lock-(\d+)-/.exec(name)?.[1])];
    if (!pid || other === claim) continue;
    const isTaken = isLive(other, pid);
    fs.rmSync(isTaken ? claim : other, { force: true });
    if (isTaken) return false;
  }
  return true;
}

function isLive(claim: string, pid: number): boolean {
  if (pid === process.pid) return ownClaims.has(claim);
  if (Date.now() - (fs.statSync(claim, { throwIfNoEntry: false })?.mtimeMs ?? 0) > EXPIRY_MS) return false;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
