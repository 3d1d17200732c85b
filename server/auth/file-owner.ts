import type { Config } from '../../ctk/config/index.ts';
import { resolveIdentity } from '../process/identity.ts';

/**
 * Who must own a private file for the workers to read it. Undefined if that is this process's own user. Throws if
 * `server!user` or `server!group` cannot be honoured.
 *
 * @example const owner = await workerOwner(config); if (owner) fs.chownSync(file, owner.uid, owner.gid);
 */
export async function workerOwner(config: Config): Promise<{ uid: number; gid: number } | undefined> {
  const setting = (name: string): string | undefined => {
    const spelling = config.keys('server').find((each) => each.toLowerCase() === name);
    return config.get(`server!${spelling ?? name}`) || undefined;
  };
  const { identity, faults } = await resolveIdentity({ user: setting('user'), group: setting('group') });
  if (faults[0]) throw new Error(faults[0].reason);
  return identity && { uid: identity.uid, gid: identity.gid };
}
