// System users and groups of an installation's own.
import { z } from '../../../ctk/index.ts';
import { findGroupId, findUser } from '../../../server/index.ts';
import { findProgram } from '../../wizards/steps/machine.ts';
import type { Installation } from '../journal/installation.ts';
import { undoKind } from '../journal/undo-kind.ts';
import { OWN_NAME, ownName } from './names.ts';
import { runTool } from './tools.ts';

function accountUndo<Kind extends 'user' | 'group'>(kind: Kind, find: (name: string) => Promise<unknown>) {
  const exists = async (name: string): Promise<boolean> => (await find(name)) !== undefined;
  return undoKind({
    schema: z.object({ kind: z.literal(kind), name: z.string().regex(OWN_NAME) }),
    async before(undo) {
      if (await exists(undo.name))
        throw new Error(`There is already a ${kind} named ${undo.name}. It is left as it is.`);
      return undo;
    },
    // Kept files would otherwise fall to the next account that gets this number.
    isData: () => true,
    async run({ name }) {
      if (await exists(name)) await runTool(`${kind}del`, name);
    },
  });
}

export const userUndo = accountUndo('user', findUser);
export const groupUndo = accountUndo('group', findGroupId);

/** @example const { name, gid } = await createGroup(installation, { role: 'uploads' }) */
export async function createGroup(
  installation: Installation,
  { role }: { role?: string } = {},
): Promise<{ name: string; gid: number }> {
  const name = ownName(installation.id, role);
  return installation.step(`Create the group ${name}`, { kind: 'group', name }, async () => {
    await runTool('groupadd', '--system', name);
    const gid = await findGroupId(name);
    if (gid === undefined) throw new Error(`groupadd succeeded, but the system knows no group ${name}.`);
    return { name, gid };
  });
}

/**
 * A user who cannot log in, with a group of the same name.
 *
 * @example const worker = await createUser(installation, { groups: [uploads.name] })
 */
export async function createUser(
  installation: Installation,
  { role, groups = [] }: { role?: string; groups?: readonly string[] } = {},
): Promise<{ name: string; uid: number; gid: number }> {
  for (const group of groups) {
    if ((await findGroupId(group)) === undefined) throw new Error(`There is no group named "${group}".`);
  }
  const { name } = await createGroup(installation, { role });
  const options = [
    ...['--system', '--gid', name, '--no-create-home', '--home-dir', '/nonexistent'],
    ...['--shell', findProgram(/^nologin$/) ?? '/bin/false'],
    ...(groups.length > 0 ? ['--groups', groups.join(',')] : []),
  ];
  return installation.step(`Create the user ${name}`, { kind: 'user', name }, async () => {
    await runTool('useradd', ...options, name);
    const user = await findUser(name);
    if (!user) throw new Error(`useradd succeeded, but the system knows no user ${name}.`);
    return { name, uid: user.uid, gid: user.gid };
  });
}
