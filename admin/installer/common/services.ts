// Programs that systemd keeps running. The unit's file lies in the installation's state folder, and is linked from there.
import fs from 'node:fs';
import path from 'node:path';
import { z } from '../../../ctk/index.ts';
import type { Installation } from '../journal/installation.ts';
import { undoKind } from '../journal/undo-kind.ts';
import { OWN_NAME, ownName } from './names.ts';
import type { Prerequisite } from './prerequisite.ts';
import { requireRoot, runTool } from './tools.ts';
import { environmentText, unitText } from './unit-file.ts';

export interface ServiceOptions {
  /** The program's full path, and its arguments. */
  command: readonly string[];
  /** By default, the web server's. */
  user?: { uid: number; gid: number };
  cd?: string;
  env?: Readonly<Record<string, string>>;
  /** Tells several services of one application apart. */
  role?: string;
}

const systemctl = (...args: string[]): Promise<string> => runTool('systemctl', '--no-ask-password', ...args);
const propertyOf = (unit: string, name: string): Promise<string> =>
  systemctl('show', '--value', `--property=${name}`, unit);
const isKnown = async (unit: string): Promise<boolean> => (await propertyOf(unit, 'LoadState')) !== 'not-found';

function filesOf({ stateFolder }: Installation, name: string): { unitFile: string; environmentFile: string } {
  return {
    unitFile: path.join(stateFolder, `${name}.service`),
    environmentFile: path.join(stateFolder, `${name}.env`),
  };
}

export const serviceUndo = undoKind({
  schema: z.object({ kind: z.literal('service'), name: z.string().regex(OWN_NAME) }),
  async before(undo) {
    const unit = `${undo.name}.service`;
    if (await isKnown(unit)) throw new Error(`There is already a service named ${unit}. It is left as it is.`);
    return undo;
  },
  async run({ name }, { installation }) {
    const unit = `${name}.service`;
    // It may run on after the operator has disabled it, which makes it unknown.
    if (!['inactive', 'failed'].includes(await propertyOf(unit, 'ActiveState'))) await systemctl('stop', unit);
    if ((await propertyOf(unit, 'ActiveState')) === 'failed') await systemctl('reset-failed', unit);
    if (await isKnown(unit)) await systemctl('disable', unit);
    for (const file of Object.values(filesOf(installation, name))) fs.rmSync(file, { force: true });
  },
});

/**
 * Starts a program now and at every boot. Resolves to the name of its unit.
 *
 * @example await createService(installation, { command: [php.program, 'queue.php'], role: 'queue' })
 */
export async function createService(installation: Installation, options: ServiceOptions): Promise<string> {
  const { command, user = installation.web, cd = installation.appRoot, env = {}, role } = options;
  const name = ownName(installation.id, role);
  const unit = `${name}.service`;
  const { unitFile, environmentFile } = filesOf(installation, name);
  const text = unitText({ description: installation.package.name, command, cd, user, environmentFile });
  const variables = environmentText(env);

  await installation.step(`Start the service ${unit}`, { kind: 'service', name }, async () => {
    fs.writeFileSync(environmentFile, variables, { mode: 0o600 });
    fs.writeFileSync(unitFile, text, { mode: 0o644 });
    await systemctl('enable', unitFile);
    await systemctl('start', unit);
  });
  return unit;
}

/** For an installer that calls `createService`. */
export function requireServices(): Prerequisite {
  return {
    title: 'systemd, to run a service',
    async check() {
      try {
        const found = `systemd ${await systemctl('show', '--value', '--property=Version')}`;
        return { ...(await requireRoot().check()), found };
      } catch (error) {
        return { ok: false, note: (error as Error).message };
      }
    },
  };
}
