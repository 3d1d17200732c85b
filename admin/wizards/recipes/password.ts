import fs from 'node:fs';
import path from 'node:path';
import { z } from '../../../ctk/index.ts';
import { workerOwner } from '../../../server/index.ts';
import { addUser, checkNewUser, diskPath, listUsers, type PasswordFile, removeUser } from '../../passwords/file.ts';
import { makeFolder } from '../../paths.ts';
import { line } from '../fields.ts';
import { liftOut } from '../steps/guarding.ts';
import { guarded, rule } from '../steps/keys.ts';
import { checkWorkersReach, newSecretPath, refusalInFleet, writeNewFile } from '../steps/own-files.ts';
import { insertOnTop } from '../steps/placement.ts';
import { type Plan, refuse } from '../steps/plan.ts';
import { siteSetting } from '../steps/target.ts';
import { defineWizard } from '../wizard.ts';

export const password = defineWizard({
  name: 'password',
  title: 'Password protection',
  icon: 'lock-keyhole',
  summary: 'Asks for a name and a password. Run it again to add a user or change a password.',
  modes: ['part'],
  obstacleInFleet: refusalInFleet('passwords'),
  options: z.object({
    name: line.meta({ label: 'User name' }),
    password: z.string().meta({
      label: 'Password',
      help: 'Only its hash is stored. Without HTTPS, browsers send it in clear.',
      widget: 'password',
    }),
    realm: line.optional().meta({
      label: 'Realm',
      help: 'What the browser calls this area.',
      placeholder: 'Restricted',
      advanced: true,
    }),
  }),
  async write(target, { name, password, realm }) {
    const { plan, siteKey, directory, rules } = target;
    const logins = rules.read().filter((each) => each.get('auth') && each.overlaps(directory));
    const old = logins.find((each) => !each.isDefault && each.covers(directory) && each.scopes.includes(directory));
    if (old && (old.get('auth') !== 'htpasswd' || old.handler || old.isFinal || old.get('auth!passwdfile_path'))) {
      refuse('directory', "This directory has a password already. Change it on its rule's page.");
    }

    const nick = siteSetting(plan.config, siteKey, 'nick');
    const file: PasswordFile = { path: newSecretPath(plan, 'passwords', `${nick}${directory}`), format: 'htpasswd' };
    checkNewUser(file, name, password);
    await checkWorkersReach(plan);
    plan.create(() => writeUsers(plan, file, old?.get('auth!passwdfile'), name, password));

    const others = logins.filter((each) => each !== old);
    // A list of users is inherited by itself, so a lower one would keep the new user out.
    const listed =
      old?.get('auth!users')?.split(',') ?? (others.some((each) => each.get('auth!users')) ? [] : undefined);
    const own = {
      ...(old?.keys ?? rule(guarded(directory), { auth: 'htpasswd', 'auth!methods': 'basic' })),
      'auth!realm': realm ?? old?.get('auth!realm') ?? 'Restricted',
      'auth!passwdfile': file.path,
      'auth!users': listed && [...new Set([...listed.map((each) => each.trim()), name])].join(','),
    };
    const narrower = liftOut(
      target,
      'auth',
      others.filter((each) => !each.covers(directory)),
    );
    rules.remove(({ node }) => node === old?.node);
    insertOnTop(target, [...narrower, own]);
  },
});

/** The live file is left alone: its users go into a new one. */
async function writeUsers(plan: Plan, file: PasswordFile, old: string | undefined, name: string, password: string) {
  const { config } = plan;
  const onDisk = diskPath(config, file.path);
  makeFolder(path.dirname(onDisk));
  const users = old ? listUsers(config, { ...file, path: old }) : undefined;
  if (old && users) {
    writeNewFile(onDisk, fs.readFileSync(diskPath(config, old)), 0o600);
    const owner = await workerOwner(config);
    if (owner) fs.chownSync(onDisk, owner.uid, owner.gid);
    if (users.some((user) => user.name === name)) removeUser(config, file, name);
  }
  await addUser(config, file, name, password);
}
