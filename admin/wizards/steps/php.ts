// What the PHP wizards share: finding PHP-FPM, and the rules around a script.
import fs from 'node:fs';
import path from 'node:path';
import type { Config } from '../../../ctk/index.ts';
import { workerOwner } from '../../../server/index.ts';
import { keyOf } from '../../forms/schema.ts';
import { escapeRegex } from '../../text.ts';
import { address } from '../fields.ts';
import { hideSourceElsewhere } from './exposure.ts';
import {
  all,
  below,
  EXISTING_FILE,
  EXISTING_FILE_OR_FOLDER,
  extensions,
  FILES_AND_INDEXES,
  inside,
  type Keys,
  pattern,
  refusal,
  rule,
  sendTo,
} from './keys.ts';
import { findProgram, namesIn, newestFirst, statOf } from './machine.ts';
import { checkWorkersReach, newPath, writeNewFile } from './own-files.ts';
import { mount } from './placement.ts';
import { type Plan, refuse } from './plan.ts';
import { hideDotfiles, hidePhpSource } from './serving.ts';
import { backEnd, runningSource, startedSource } from './sources.ts';
import { addIndexFiles, type Target } from './target.ts';

const NICK = 'PHP-FPM';
const SOCKET_FOLDERS = ['/run/php', '/run/php-fpm', '/var/run/php', '/var/run/php-fpm', '/opt/homebrew/var/run'];
const MAX_SOCKET_PATH_BYTES = 103;

/** Paths in it start at the folder that `-p` names. */
const POOL = `[global]
error_log = fpm.log

[www]
listen = fpm.sock
listen.mode = 0600
pm = ondemand
pm.max_children = 8
pm.max_requests = 500
`;

export const phpAddress = address.optional().meta({
  label: 'PHP-FPM address',
  help: 'Its socket, or host:port. If empty, the web server starts a PHP-FPM of its own.',
  placeholder: 'Started by the web server',
});

/** A source that is PHP by its name or its command, or else the socket of a PHP-FPM on this machine. */
export function suggestPhp(config: Config, socketFolders = SOCKET_FOLDERS): { address?: string } {
  const setting = (id: string, name: string): string => config.get(keyOf(config, `source!${id}`, name)) ?? '';
  const known = config.keys('source').find((id) => /php/i.test(setting(id, 'nick') + setting(id, 'interpreter')));
  if (known) return { address: setting(known, 'host') };
  const files = socketFolders.flatMap((folder) => newestFirst(namesIn(folder)).map((name) => path.join(folder, name)));
  return { address: files.find((file) => /php/.test(file) && statOf(file)?.isSocket()) };
}

/** On a private socket: whoever can connect to PHP-FPM can run any code as its user. */
export async function startPhp(plan: Plan, nick = NICK, folder = newPath(plan, 'php', 'pool')): Promise<string> {
  const program =
    findProgram(/^php-fpm[\d.]*$/) ??
    refuse('address', 'PHP-FPM is not installed here. Install it, or give its address.');
  const [socket, settings] = [path.join(folder, 'fpm.sock'), path.join(folder, 'fpm.conf')];
  if (Buffer.byteLength(socket) > MAX_SOCKET_PATH_BYTES) {
    refuse(
      'address',
      "The configuration's path is too long for a socket beside it. Give the address of a running PHP-FPM.",
    );
  }
  await checkWorkersReach(plan);
  const owner = await workerOwner(plan.config);
  plan.create(() => {
    writeNewFile(settings, POOL, 0o644);
    if (owner) fs.chownSync(folder, owner.uid, owner.gid);
  });
  // Like any source, it runs as the server's user. PHP-FPM wants to be told if that is root.
  const asRoot = !owner?.uid && process.getuid?.() === 0 ? ['--allow-to-run-as-root'] : [];
  return startedSource(plan, nick, socket, {
    words: [program, '--nodaemonize', ...asRoot, '-p', folder, '-y', settings],
  });
}

export interface PhpApplication {
  /** The part that is published. */
  root: string;
  address: string | undefined;
  /** What may run. By default, every PHP file. */
  scripts?: Keys;
  /** Names of folders, at any depth, from which nothing runs. */
  uploads?: readonly string[];
  /** What is neither run nor sent. */
  secrets?: Keys;
  /** Whether `index.php` gets the paths that name no file. */
  hasRouter: boolean;
  /** Variables for every script. */
  env?: Keys;
}

export async function mountPhp(target: Target, application: PhpApplication): Promise<void> {
  const { plan } = target;
  const { address } = application;
  mountPhpOn(target, address ? runningSource(plan, 'address', NICK, address) : await startPhp(plan), application);
}

/** The same, given the id of its source. */
export function mountPhpOn(target: Target, source: string, application: Omit<PhpApplication, 'address'>): void {
  const { directory } = target;
  const { root, scripts, uploads, secrets, hasRouter, env = {} } = application;
  const running = { ...backEnd('fcgi', [source]), ...below('handler!env', env) };
  const uploaded = uploads && `(?i)^${escapeRegex(directory)}/(?:[^?]*/)?(?:${uploads.map(escapeRegex).join('|')})/`;
  const rules = [
    hideDotfiles(directory),
    secrets && rule(secrets, refusal(404)),
    uploaded && rule(inside(directory, all(extensions(['php']), pattern(uploaded))), refusal(404)),
    rule(scripts ?? inside(directory, extensions(['php'], { mustExist: true })), running),
    hidePhpSource(directory),
    hasRouter && rule(inside(directory, scripts ? EXISTING_FILE : EXISTING_FILE_OR_FOLDER), FILES_AND_INDEXES),
  ];
  addIndexFiles(target, 'index.php', 'index.html');
  mount(target, {
    root,
    rules: rules.filter((each): each is Keys => Boolean(each)),
    rest: hasRouter ? sendTo(`${directory}/index.php`, { show: false }) : FILES_AND_INDEXES,
  });
  hideSourceElsewhere(target, root);
}
