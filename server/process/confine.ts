// How a worker gives up its rights, once it has opened everything that needs them.
import fs from 'node:fs';
import path from 'node:path';
import type { Config } from '../../ctk/config/index.ts';
import type { Fault } from '../config/faults.ts';
import type { Runtime } from '../config/runtime.ts';
import { Pattern } from '../patterns/pattern.ts';
import { describeError } from '../system-error.ts';
import { loadChroot } from './chroot.ts';
import type { Identity } from './identity.ts';

/** Node has this on every system with groups, but its types leave it out. */
const posix = process as Required<NodeJS.Process> & { initgroups(user: string, extraGroup: number): void };

const isAboutRoot = ({ key }: { key: string }): boolean => key.endsWith('!document_root');

/** Takes on `identity` for good. Returns the faults of opening the runtime, as they stand afterwards. */
export async function confine(runtime: Runtime, identity: Identity, faults: Fault[]): Promise<Fault[]> {
  // These could not be reopened after a rotation, so the supervisor writes them from now on.
  runtime.logs.closeFiles();
  loadWhatIsLazy();
  const failure = await assume(identity);
  if (failure) return [failure];
  return [...faults.filter((fault) => !isAboutRoot(fault)), ...(await checkRoots(runtime))];
}

/** These are read from disk at their first use, by when the files may be out of reach. */
function loadWhatIsLazy(): void {
  // The time zone.
  new Date().getTimezoneOffset();
  // RE2, which only a subject that could make a pattern slow calls for.
  new Pattern('(a+)+b').test('a'.repeat(100));
}

async function assume({ uid, gid, userName, chroot }: Identity): Promise<Fault | undefined> {
  const steps: [key: string, action: string, take: () => unknown][] = [
    ['group', 'set its groups', () => (userName ? posix.initgroups(userName, gid) : posix.setgroups([gid]))],
    ['chroot', `enter ${chroot}`, async () => chroot && (await loadChroot())(chroot)],
    ['chroot', 'change to /', () => process.chdir('/')],
    ['group', `join group ${gid}`, () => posix.setgid(gid)],
    ['user', `become user ${uid}`, () => posix.setuid(uid)],
  ];
  for (const [key, action, take] of steps) {
    try {
      await take();
    } catch (error) {
      const reason = `A worker cannot ${action}: ${describeError(error)}.`;
      return { severity: 'error', key: `server!${key}`, reason, fix: 'start the server with the right to do that.' };
    }
  }
  return undefined;
}

/** Only now can it be seen whether the document roots are there, and open to the user who will read them. */
async function checkRoots(runtime: Runtime): Promise<Fault[]> {
  const faults: Fault[] = [];
  for (const { key, fix, check } of runtime.sites.all.flatMap((site) => site.dependencies).filter(isAboutRoot)) {
    try {
      await check();
    } catch (error) {
      faults.push({ severity: 'warning', host: true, key, reason: describeError(error), fix });
    }
  }
  return faults;
}

/** Whether a fault found from outside the chroot is about a document root that does exist inside it. */
export function isRootInsideChroot(fault: Fault, config: Config): boolean {
  const [chroot, root] = [config.get('server!chroot'), config.get(fault.key)];
  return Boolean(fault.host && isAboutRoot(fault) && chroot && root && fs.existsSync(chroot + path.resolve(root)));
}
